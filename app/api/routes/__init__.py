"""The routes. Each obtains a service, calls it off the event loop, and renders the result."""
