from . import files

for path, text in (files.drawn() | files.simulated()).items():
    path.write_text(text, encoding="utf-8")
