"""The kinds of value, and the nested tables, that several industries share."""
