"""An old path, until its last user has changed."""

from sbt_publish.notebooks.tables import spelt_out as spelt_out
