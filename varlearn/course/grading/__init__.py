"""Mark the sheets that a class has handed in.

inbox.py        finds the notebooks in folders and archives
platforms.py    tells who handed them in, and lays out the platforms' import files
submission.py   tells which sheets a notebook holds, and what the student wrote
supervisor.py   runs marking.py in a process of its own, and goes on past a hang or a crash
marking.py      runs the student's statements, and judges the answers
unseen.py       draws further cases for that
similarity.py   finds answers that are nearly identical
marks.py        puts those together, for one student
pages.py        the feedback, and the collected written answers
reports.py      writes the files
"""
