"""Files: decoding and atomic writes, and the formats of grammars, sentences and trees."""
