"""Tables: a format gives a `Table`, and a layout turns it into matrices."""
