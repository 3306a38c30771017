"""`read_table`: files as people save them, in text and in other formats."""
