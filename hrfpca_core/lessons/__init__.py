"""The statistics behind the Learn page, one module a lesson. Internal: none of it is public API."""
