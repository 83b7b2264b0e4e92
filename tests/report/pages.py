"""Reading a report without a browser."""

import base64
import gzip
import json
import re

import numpy as np


def without_scripts(page):
    return re.sub(r"(?s)<script.*?</script>", "", page)


def data_of(page):
    return json.loads(re.search(r'(?s)<script type="application/json" id="data">(.*?)</script>', page)[1])


def unpacked(block):
    return json.loads(gzip.decompress(base64.b64decode(block)))


def times_of(packed):
    return packed["start"] + packed["step"] * np.cumsum(packed["moves"])


def values_of(packed):
    changes = np.array(packed["changes"], dtype=float)
    return np.where(np.isnan(changes), np.nan, np.nancumsum(changes) * 10.0 ** packed["exponent"])
