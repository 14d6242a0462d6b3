"""Work with a wearer and a running device.

`guided`, `capture`, `movements`, `sequences`, `prompts` and `verdicts` print nothing, so that any
front end can use them. The rest is their face in a terminal.
"""
