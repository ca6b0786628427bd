"""What `upcubic run` does, apart from its arguments: those are in `app.cli`, which must import quickly."""
