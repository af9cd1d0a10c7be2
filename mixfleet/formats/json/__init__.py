"""Our own stored formats: instances, plans and fleet sizings."""
