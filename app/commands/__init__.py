"""What `upcubic run` and `compare` do. Their arguments are in `app.cli`, which must import quickly."""
