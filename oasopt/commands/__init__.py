"""What the page does behind its routes. The command line shares some of it.

Files are paths, bytes or open files. Heavy modules are imported late, since `--help` needs these.
"""
