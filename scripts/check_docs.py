"""Fails unless the manual's links lead somewhere, and its C++ is taken from compiled files."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def squeezed(code: str) -> str:
    return "".join(code.split())


def faults_of(page: Path, sources: list[str]) -> list[str]:
    text = page.read_text()
    faults = [
        f"this is in no example or test:\n{part}"
        for snippet in re.findall(r"^```(?:cpp|c\+\+|cuda)\n(.*?)^```", text, re.S | re.M)
        for part in snippet.split("\n\n")
        if not any(squeezed(part) in source for source in sources)
    ]
    prose = re.sub(r"```.*?```|`.*?`", "", text, flags=re.S)
    links = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    return faults + [
        f"{link} does not exist" for link in links if not (page.parent / link).exists()
    ]


def main() -> int:
    sources = [
        squeezed(path.read_text())
        for folder in ("examples", "tests")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".cpp", ".cu", ".hpp")
    ]
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    faults = [f"{page.name}: {fault}" for page in pages for fault in faults_of(page, sources)]
    print("\n".join(faults) or f"docs: {len(pages)} pages are sound")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
