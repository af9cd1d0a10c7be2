"""The layouts of published benchmark files, and their `.sol` plans."""
