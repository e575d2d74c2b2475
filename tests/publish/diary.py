"""The least that a program must give to sbt_publish."""

from pathlib import Path

from pydantic import BaseModel

from sbt_publish.project import Project


class Walks(BaseModel):
    kilometres: float = 5


class Settings(BaseModel):
    chapters: tuple[str, ...] = ("walks",)
    walks: Walks = Walks()
    weather: dict[str, str] = {}


class Diary(Project):
    package = "diary"
    version = "1.0.0"
    packaged = Path(__file__).parents[2]  # for the templates of the printed formats
    schema = Settings
    chapters = ("walks",)
    slowest = ("long",)
    text_columns = ("case",)
    users_columns = ("series",)
