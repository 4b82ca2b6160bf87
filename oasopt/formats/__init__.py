"""Reading and writing the files of instances, plans and options."""
