"""The options: how their values are written, what each may be, and the record that holds them."""
