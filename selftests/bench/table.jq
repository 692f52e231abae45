def pad($width): tostring | . + " " * ([$width - length, 1] | max);
def figure: . * 1000 | round / 1000;
def line: (.[0] | pad(46)) + (.[1] | pad(24)) + (.[2] | pad(8)) + (.[3] | pad(16)) + (.[4] | pad(9)) + .[5];

(["WORK", "BESIDE", "RATIO", "QUARTILES", "TARGET", ""] | line),
(.rows[] | [.work, .beside, (.median | figure), "\(.low | figure) to \(.high | figure)", .target,
	(if .met then "met" else "MISSED" end)] | line)
