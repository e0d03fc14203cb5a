from hypothesis import strategies as st

_JUNK = [
    b"",
    b"\n",
    b",",
    b"*",
    b"-1",
    b"nan",
    b"9" * 30,
    b"1e999",
    b"\xff\xfe",
    b"\0",
    b'"',
    b"=",
    b"[",
    b" -3",
    b"S9",
]


@st.composite
def damaged(draw, content):
    """The content with a stretch replaced by junk, and perhaps cut off."""
    start = draw(st.integers(0, len(content)))
    end = start + draw(st.integers(0, 12))
    changed = content[:start] + draw(st.sampled_from(_JUNK) | st.binary(max_size=4)) + content[end:]
    return changed[: draw(st.none() | st.integers(0, len(changed)))]
