"""What a source is: a supernova, or one of the other kinds. docs/kinds.md gives the method."""
