"""Tables that are not plain delimited text. Each reader turns bytes or text into a `Sheet`, and opens no file."""
