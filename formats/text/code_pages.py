"""Guessing the Windows code page of text that is not UTF-8.

A few words are too little for a library's statistics to tell Chinese from Korean or Russian. But
each East Asian code page keeps its everyday characters in one range, which text in another
code page soon leaves.
"""

import re
import unicodedata

_WESTERN = "cp1252"
_LATIN = ["cp1250", "cp1254", "cp1257"]
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_WORD_WITH_NO_LATIN_LETTER = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{5,}(?![A-Za-z])")
_EVERYDAY = {
    "cp949": re.compile(rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gbk": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
}
"""For each East Asian code page, the bytes of its punctuation and its everyday characters."""
_LEAST_EVERYDAY_SHARE = 0.8
_RARE_IN_KOREAN = re.compile(
    "[\u1101\u1104\u1108\u110a\u110d\u1164\u116b\u1170\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6"
    "\u11b9-\u11bb\u11bd-\u11c2]"
)
"""The letters that few syllables of a name have: double consonants, and rare vowels and endings."""
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xb3\xb9][a-z]")
"""What Western text seldom has: four bytes beyond ASCII in a row, a byte that Windows-1252 leaves
unused, or a superscript digit before a letter."""


def likeliest_code_page(words: bytes) -> str | None:
    """The code page of these words, or None if they fit none."""
    if not _NOT_WESTERN.search(words):
        return _WESTERN
    alphabets = _OTHER_ALPHABETS + ([] if _WORD_WITH_NO_LATIN_LETTER.search(words) else _LATIN)
    page = _library_guess(words, [*alphabets, *_EVERYDAY])
    if page is not None and page not in _EVERYDAY:
        return page
    shares = {candidate: _everyday_share(words, candidate) for candidate in _EVERYDAY}
    # Korean's range lies within that of Chinese, so it wins a tie unless its syllables are odd.
    if _has_odd_syllables(words.decode("cp949", "replace")) and shares["gbk"] >= shares["cp949"]:
        del shares["cp949"]
    best = max(shares, key=shares.__getitem__)
    if shares[best] >= _LEAST_EVERYDAY_SHARE:
        return best
    return _library_guess(words, alphabets) or page


def _has_odd_syllables(text: str) -> bool:
    syllables = [character for character in text if not character.isascii()]
    rare_letters = _RARE_IN_KOREAN.findall(unicodedata.normalize("NFD", text))
    return len(rare_letters) > (1 - _LEAST_EVERYDAY_SHARE) * len(syllables)


def _library_guess(words: bytes, pages: list[str]) -> str | None:
    from charset_normalizer import from_bytes

    match = from_bytes(words, cp_isolation=pages).best()
    return None if match is None else match.encoding


def _everyday_share(words: bytes, page: str) -> float:
    try:
        characters = [character for character in words.decode(page) if not character.isascii()]
    except UnicodeDecodeError:
        return 0.0
    everyday = [
        character
        for character in characters
        if _EVERYDAY[page].fullmatch(character.encode(page, "replace"))
    ]
    return len(everyday) / len(characters)
