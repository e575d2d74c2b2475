"""What sbt_publish needs to know to make this paper: its settings, its chapters, its results and its releases."""
