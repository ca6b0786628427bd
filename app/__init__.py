"""The service around the engine: files, processes, jobs, HTTP and the command line."""
