"""The web application: routes, their schemas, middleware and the dashboard."""
