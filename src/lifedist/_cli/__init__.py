"""The shell: argument handling only.

Each command is the function `command` of a module. It imports the library when it runs, so that
--help starts at once.
"""
