import os

from programs import confined_path

os.environ["PATH"] = confined_path()
