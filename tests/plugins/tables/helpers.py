"""Reading and writing in all formats."""

import hashlib
from pathlib import Path

import erpmodel
from plugins.tables.formats import FORMATS

BY_NAME = {each.name: each for each in FORMATS}
WRITTEN = [each.name for each in FORMATS if each.render]
TEXT = [name for name in WRITTEN if name != "netcdf"]
WITHOUT_LOD = ("iers", "solve", "psolve", "bernese", "heo")


def read(path):
    return erpmodel.read_table(path, formats=FORMATS)


def render(model, name):
    return BY_NAME[name].render(model).content


def parse(content):
    """The model in `content`, which exactly one format must claim."""
    content = content.encode() if isinstance(content, str) else content
    file = erpmodel.InputFile(Path("table"), content, hashlib.sha256(content).hexdigest())
    claims = [each for each in FORMATS if each.detect(file)]
    assert len(claims) <= 1
    if not claims:
        raise file.error("no format")
    return claims[0].read(file)
