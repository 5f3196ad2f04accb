"""Which code page a text is in, where it is not Unicode."""

import math
import re
from itertools import islice

_ALPHABETS = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)]
# Each code page keeps its everyday characters together: (first, last, their share of a text, their number).
_EVERYDAY = {
    "gb18030": [(0xB0A1, 0xD7F9, 0.96, 3755), (0xA1A1, 0xA3FE, 0.03, 282)],
    "cp932": [
        (0x889F, 0x9872, 0.55, 2965),
        (0x829F, 0x8396, 0.33, 169),
        (0x8140, 0x829A, 0.07, 200),
        (0xA6, 0xDF, 0.04, 58),
    ],
    "cp950": [(0xA440, 0xC67E, 0.96, 5401), (0xA140, 0xA3BF, 0.03, 408)],
    "cp949": [(0xB0A1, 0xC8FE, 0.98, 2350), (0xA1A1, 0xA3FE, 0.01, 282)],
}
_RARE = 0.01 / 10_000
# Chinese and Korean fill the same bytes, so a few characters can be either. A planner's words decide.
_PLANNERS_CHARACTERS = (
    "工件序号號数數量产產品订訂单單时時间間机機器设設备備物料名称稱编編码碼日期交货貨作业業加中心程番納甲乙丙丁"
    "공정작업제품수량주문시간기계납기설비번호명일자코드"
)
_OLDER_NAMES = {"gb2312": "gb18030", "gbk": "gb18030", "shiftjis": "cp932", "sjis": "cp932", "big5": "cp950"}


def full_code_page(name: str) -> str:
    """The Windows superset of a code page, as Windows saves more characters than the standard has."""
    return _OLDER_NAMES.get(re.sub(r"[-_ ]", "", name.lower()), name)


def sample_of(data: bytes) -> bytes:
    # The second byte of a Japanese or Chinese character may be any from "@" on, or in GB18030 a digit.
    words = (match[0] for match in islice(re.finditer(rb"[0-9@-\xff]+", data[:4_000_000]), 200_000))
    distinct = dict.fromkeys(word for word in words if not word.isascii() and len(word) < 1000)
    return b" ".join(islice(distinct, 1000))


def east_asian_code_pages(data: bytes) -> list[str]:
    """The East Asian code pages in which the text is mostly everyday characters, the likeliest first."""
    sample = sample_of(data)
    scores = {page: score for page in _EVERYDAY if (score := _log_likelihood(sample, page)) is not None}
    return sorted(scores, key=scores.__getitem__, reverse=True)


def _log_likelihood(sample: bytes, page: str) -> float | None:
    try:
        text = sample.decode(page)
    except UnicodeDecodeError:
        return None
    chances, telling = [], False
    for match in re.finditer(r"[^\0-\x7f]", text):
        character, code = match[0], int.from_bytes(match[0].encode(page, errors="replace"))
        chance = next(
            (share / count for first, last, share, count in _EVERYDAY[page] if first <= code <= last), _RARE
        )
        around = text[max(0, match.start() - 1) : match.end() + 1]
        if re.search("[a-z]", around) and sum(not each.isascii() for each in around) == 1:
            chance = _RARE  # an accent within a Western word
        chances.append(chance * (30 if character in _PLANNERS_CHARACTERS and chance > _RARE else 1))
        # "°C" and "Ø5" are a character here too, so it takes two bytes above ASCII, or two such in a row.
        telling |= (
            code > 0xFF
            and chance > _RARE
            and (code & 0x80 > 0 or sum(not each.isascii() for each in around) > 1)
        )
    if not telling or sum(chance > _RARE for chance in chances) < 0.8 * len(chances):
        return None
    return sum(map(math.log, chances)) + (math.log(3) if page == "gb18030" else 0)


def likely_code_pages(data: bytes) -> list[str]:
    """The code pages that fit, likeliest first. Accents fit many, so Western wins unless it is gibberish."""
    sample = sample_of(data)
    western = sample.decode("cp1252", errors="replace")
    is_gibberish = re.search(r"[\ufffdƒ]|[^\0-\x7f]{3}|[a-z][£¥³¹¾¿¯]|[£¥³¹¿¯][a-z]", western)
    is_within_words = all(re.search("[a-zA-Z]{2}", word) for word in western.split(" "))
    if (is_gibberish or not is_within_words) and (pages := east_asian_code_pages(data)):
        return pages
    if not is_gibberish:
        return ["cp1252"]
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_ALPHABETS, *_EVERYDAY]).best()
    return [best.encoding if best else "cp1252"]


def samples_by_code_page(data: bytes) -> dict[str, str]:
    """The text's first words as each code page that can decode them reads them, the likeliest first."""
    samples = {}
    for page in dict.fromkeys([*likely_code_pages(data), *_EVERYDAY, *_ALPHABETS]):
        try:
            samples[page] = " ".join(sample_of(data).decode(page).split()[:4])[:40]
        except UnicodeDecodeError:
            continue
    return samples
