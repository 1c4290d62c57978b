"""The service: routes, schemas, services, storage, format readers, dashboard and command line."""
