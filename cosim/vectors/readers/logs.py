"""The lines that may hold beats: without comments, and without what a simulator says around them."""

import re
from collections.abc import Iterator

from .sheet import Findings
from .text import Text
from .tokens import is_value

# In place of the line in which a simulator says that the run is over.
END_OF_RUN = ""

# Nearly every line of a long capture is like this, and needs no closer look.
_NUMBERS = re.compile(r"[ \t]*+-?[0-9a-fA-F][0-9a-fA-FxX_,; \t]*+(?:[-+][0-9][0-9a-fA-FxX_,; \t]*+)*")
_PAIRS = re.compile(r"[ \t]*\w+=-?[\w']+(?:,?[ \t]+\w+=-?[\w']+)*+[ \t]*")
_ALARMS = re.compile(r"error|fa[it]|mismatch|timeout|killed|aborted|terminated")
_COMMENT = re.compile(
    r"""(?=[-/%`;\#]) (?: /\*.*?(?:\*/|(?P<open>$))
    | (?: // | (?<![^\s,;])--[ \t] | (?<!\S)% | ^``` | ^;[ ](?!.*;)
        | (?<![^\s,;]) \# (?![A-Z/0]+[!?] | N/A | \#+[,;])  # but a sheet's #DIV/0! is an entry
      ) .* )""",
    re.VERBOSE,
)
_ERROR = re.compile(
    r"""(?: (?<![\w/.,;"-]) (?: (?i: (?:error|fatal|failure) (?:-\S+|\ \(\w+\))? (?=\s*[:!]) )
                             | (?:UVM_)? (?:ERROR|FATAL|FAIL|FAILED|FAILURE|MISMATCH) (?![\w,;"/.\[]) )
            (?! \s*[:=]\s*0+\s* (?: $ | [,;*] | \w+\s*[:=] ) ) )       # but not a count of 0
    | \*[EF], | Error-\[ | \((?:assertion|report)\ (?:error|failure)\) | \bErrors\s*[:=]\s*0*[1-9]
    | ^\W*(?:Killed|Aborted|Terminated)\b
    | (?i: fatal\ error | segmentation\ fault | assertion\b.{0,80}\bfailed | \btest\ failed
         | (?<![\w,;"-]) (?:timeout|timed\ out) (?![\w,;"]|\s*[:=]\s*\d) )""",
    re.VERBOSE,
)
_END = re.compile(
    r"\$finish|\$stop|S i m u l a t i o n|End time:|Exiting xsim|[Ss]imulation (?:finished|stopped|complete)"
)
_WARNING = re.compile(r"\W*(?:UVM_WARNING (?!\s*:)|(?i:warning)[:-])|.*\((?:assertion|report) warning\)")
_REMARK = re.compile(r"\W*(?:(?i:note|info|time|(?:vcd|fst) (?:info|warning)):|UVM_INFO )")
_HAS_DATA = re.compile(r"(?i:data)\S*\s*[=:]")
_GHDL_REPORT = re.compile(r"^\S+:\d+:\d+:@\w+:\(report note\):")
_COMMAND = re.compile(r"VSIM|ModelSim>|QuestaSim>|Reading |(?:vsim|vlog|vcom|run|do|quit|exit)\b")


def content(text: Text, findings: Findings, *, word_list: bool = False) -> Iterator[tuple[int, str]]:
    """Each line that is left, with its number. An error in the log becomes a problem in `findings`."""
    transcript, in_comment = _is_transcript(text.head), False
    for number, line in text.lines(word_list=word_list):
        if transcript:
            line = line.removeprefix("#")
        if in_comment:
            _, closed, line = line.partition("*/")
            in_comment = not closed
        if _NUMBERS.fullmatch(line) or ("=" in line and _is_plain(line)):
            yield number, line
            continue
        if _ERROR.search(re.split(r"//|/\*|^\s*--", line, maxsplit=1)[0]):
            message = f"the log shows an error at line {number}: {line.strip()[:160]!r}"
            findings.problems.setdefault("error", message)
        elif _WARNING.match(line):
            message = f"the log has a warning at line {number}: {line.strip()[:160]!r}"
            findings.notes.setdefault("warning", message)
        else:
            in_comment |= any(comment["open"] is not None for comment in _COMMENT.finditer(line))
            line = _GHDL_REPORT.sub("", _COMMENT.sub(" ", line))
            if _END.search(line):
                yield number, END_OF_RUN
            elif _REMARK.match(line) and not _HAS_DATA.search(line):
                continue
            elif line.strip(' \t,;"=-'):  # a rule under a header is as good as empty
                yield number, line


def _is_plain(line: str) -> bool:
    """A quick test for lines of names and values, which spares them the slower patterns."""
    return bool(_PAIRS.fullmatch(line)) and not _ALARMS.search(line.lower())


def _is_transcript(head: str) -> bool:
    """ModelSim and Questa put `# ` before everything that a simulation prints."""
    lines = [line for line in head.split("\n") if line.strip()]
    if not all(line.startswith("#") or _COMMAND.match(line) for line in lines):
        return False
    printed = (line[1:].replace(",", " ") for line in lines if line.startswith("# "))
    return any(_HAS_DATA.search(line) or set(map(is_value, line.split())) == {True} for line in printed)
