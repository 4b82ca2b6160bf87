"""What the commands do between parsing and printing. Any front end can call it.

Files are paths, bytes or open files. Heavy modules are imported late, since `--help` needs these.
"""
