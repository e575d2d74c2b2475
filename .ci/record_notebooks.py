"""Prints the lines of released.txt for the notebooks of a release: python .ci/record_notebooks.py 0.4.0 notebooks/*"""

import sys
from pathlib import Path

from sbt_publish.notebooks.script import Script
from sbt_publish.running import sharing

release, *files = sys.argv[1:]
for file in sorted(files):
    print(sharing.line_for(release, Script.read(Path(file))))
