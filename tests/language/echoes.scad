// Pliant and OpenSCAD must echo the same for this file.

// Numbers.
echo(1e6, 123456, 1234567, 100000, 0.0001, 0.00001, 0.000012345678, 1e-6, 1e-7, -0, 1 / 3, 1e21);
echo(1 / 0, -1 / 0, 0 / 0, 999999.5, 100000.5, 0.5, 1.5e10, 1e100, 1e-300, 1.e2, .5e-1, -2.50);
echo([for (x = rands(-1, 1, 200, 3)) x * pow(10, round(x * 977) % 12)]);

// Strings.
echo("a\"b\t\\ \x41 \u00e9 \U01F600 \q \x80 \u12", "é"[0], "héllo"[2], "ab"[2], len("é😀"));
echo(str("a", ["b"], 1, undef, true, [1:2]), str(), ["a\"b"], name = "value", "two
lines");
echo(chr(65, [66, 67], [68:69], 0, -1, 233), chr("a"), ord("é"), ord("ab"), ord(""), ord(1));

// Operators.
echo(-2 ^ 2, 2 ^ -1, 2 ^ 3 ^ 2, !0 ^ 2, -5 % 3, 5.5 % -2, 1 - 2 - 3, 12 / 2 / 3, 1 + 2 * 3, --1);
echo(1 < "a", "a" < "b", [1, 2] < [1, 3], [1] < [1, 0], true > false, true + 1, 1 == true);
echo(undef == undef, undef < 1, undef != 0, true < 2, 0 / 0 == 0 / 0, 0 / 0 != 0 / 0, 1 < 2 == true);
echo([1, 2] + [1], [1, [2]] * 2, 2 / [1, 2], [1, 2] / 2, -[1, "a"], +"a", [1, "a"] + [1, 2], [1] + 1);
echo([1, 2] * [[1, 2], [3, 4]], [[1, 2], [3, 4]] * [1, 2], [1, 2] * [3, 4], [1, 2] * [1], [] * []);
echo([[1, 2, 3], [4, 5, 6]] * [[1, 2], [3, 4], [5, 6]], [[1, 2], [3]] * [1, 2], [1, "a"] * [1, 2]);
echo("a" + "b", "a" * 2, [4, 5] % 2, [2] ^ 2, [1, [2, "a"]] == [1, [2, "a"]], [1] == [1, 2]);
echo(![], !"", ![0], !"0", ![0:1], !(0 / 0), !undef, 1 && "a", 0 || [], 1 || 0 && 0, 0 ? 1 : 0 ? 2 : 3);
echo([1, 2, 3][1.7], [1, 2][-0.5], [1, 2][-1], [1, 2]["a"], [1, 2][0 / 0], 5[0], undef[0]);
echo([1, 2].x, [1, 2].y, [1, 2].z, "abc".x, [1, 2, 3].r, [1:2:5][1], [1:2:5].begin, [1:2:5].end);

// Ranges and comprehensions.
echo([1:3], [0:0.5:2], [3:1], [1:"a"], [0:1] == [0:1], [0:1] == [0:1:1.5], [0:1] == [0, 1]);
echo([for (i = [3:1]) i], [for (i = [3:1:1]) i], [for (i = [3:-1:1]) i], [for (i = [0:0.1:0.3]) i]);
echo([for (i = [0:0:1]) i], [for (i = [1:0:1]) i], [for (i = [0:0 / 0]) i], [for (i = [2:2]) i]);
echo([for (s = [0.1, 0.3, 0.7, 1 / 3, 360 / 7], e = [1, 2.1, 4.9, 360]) len([for (i = [0:s:e]) i])]);
echo([for (i = 5) i], [for (i = undef) i], [for (i = "aé") i], [for (i = [1:2], j = [i:2]) [i, j]]);
echo([each "ab", each 3, each undef, each [1:2], each [[1], 2], each each [[1, 2], [3]]]);
echo([for (i = [1:4]) if (i % 2) i else -i], [for (i = [1:4]) if (i > 1) if (i < 4) i else 0]);
echo([for (i = [1:2]) let (j = i * 2) each [i, j], 9, if (false) 1], [let (a = 1) a + 1, (2) * 3]);
echo([for (i = 0, j = 1; i < 3; i = i + 1, j = i) [i, j]], [for (i = 0, k = 7; i < 2; i = i + 1) k]);
echo([1, , 2, ], [for (i = [1, 2]) (if (i > 1) i)], [each for (i = [1:2]) [i, i]]);

// Built-in functions.
echo([for (a = [-360:15:360]) [sin(a), cos(a), tan(a)]], sin(1e10), sin(1 / 0));
echo(asin(0.5) == 30, acos(0.5) == 60, atan(1) == 45, atan2(1, -1) == 135, asin(2), atan2(0, 0), asin(0.3));
echo(abs(-2), sign(-3), sign(0), round(-2.5), round(2.5), floor(-0.5), ceil(0.2), sqrt(-1), exp(1));
echo(ln(10), ln(0), log(1000), log(2, 8), pow(2, 0.5), pow(-8, 1 / 3), pow(0, 0), pow(2), abs("a"), cos(1, 2));
echo(max([]), max(1), max(1, [2]), min([2, 1]), max(1, 3, 2), min("a", "b"), max());
echo(norm([]), norm(1), norm([3, 4]), norm([1, "a"]), cross([1, 2], [3, 4]), cross([1, 2, 3], [4, 5, 7]), cross([1, 2, 3], [1, 2]));
echo(len(1), len([0:1]), len([[1, 2]]), concat(1, [2], "a", [[3]], [0:1], undef), concat());
echo([for (x = [0, 1, 1.5, 2, 3, 9]) lookup(x, [[2, 20], [1, 10], [4, 0]])], lookup(1, []));
echo(search("a", "abca"), search("az", "abca"), search("az", "abca", 0), search("a", "abca", 2));
echo(search(1, [1, 2, 1]), search(1, [1, 2, 1], 0), search([1, 5], [1, 2, 1]), search([1, 5], [1, 2, 1], 0));
echo(search("az", [["a", 1], ["b", 2]]), search(["a"], [["a", 1], ["b", 2]]), search("a", ["a", "b"]));
echo(search(2, [["a", 1], ["b", 2]], 1, 1), search([[1, 2]], [[1, 2], [3]]), search(true, [true]), search("a", [["ab", 1]]));
echo(rands(0, 1, 2, 42), rands(5, 1, 2, 1.5), rands(0, 1, 1, -3), rands(0, 1, 1, 0), rands(0, 1, 1, 1e12), rands(1, 1, 2));
echo([for (v = [undef, true, 1, 0 / 0, "a", [], [0:1], function() 1])
    [is_undef(v), is_bool(v), is_num(v), is_string(v), is_list(v), is_function(v)]], is_undef(nowhere));
echo(version(), version_num(), PI, $fn, $fa, $fs, $t, $never_set);
echo(min([[3, 4], [1, 2]]), max(["a", "b"]), min([1, undef, 0]), max([undef, 1]), min(1, undef));
echo(cross([1, undef], [3, 4]), lookup(1, [0, [0, 0]]), lookup(1, [[0, 0], 1, [2, 2]]), lookup(1 / 0, [[0, 0]]));
echo(lookup(1, [[0, 1], [1, 2], [2, 1 / 0]]));
echo(search("a", [["a"], 5]), search("ab", [["a"], 5, ["b"]]), version_num([2019, 5]), $parent_modules);
echo([for (a = [-540:90:540]) [atan2(sin(a), -1), atan2(cos(a), -1), 1 / tan(a)]], tan(-30) == -sqrt(3) / 3);
echo([for (i = [0:1 / 0:5]) i], [for (i = [1 / 0:1 / 0]) i], function() [str("a\"b"), for (i = 1) let (j = i) each j]);

// Functions.
function pair(x, y = 7) = [x, y];
echo(pair(), pair(1), pair(y = 1, 2), pair(x = 1, 2), pair(2, x = 1), pair(1, undef), pair(1, 2, 3));
function total(n, sum = 0) = n == 0 ? sum : let (m = n - 1) assert(m >= 0) total(m, sum + n);
function factorial(n) = n < 2 ? 1 : n * factorial(n - 1);
echo(total(100000), factorial(20), echo("inner") 1, assert(true), let (a = 1, a = 2, c = a) c);
triangle = function(x) x < 1 ? 0 : x + triangle(x - 1);
function adder(n) = function(x) x + n;
echo(triangle(3), let (h = function(x) x < 1 ? 0 : x + h(x - 1)) h(4), triangle == triangle, adder(2)(3));
echo(function(x, y = 2) x + y * 2 > 1 ? [1, -x] : pair(x = 3)[0].x, let (len = function(x) 5) len([]));

// Scopes.
first = 1;
second = first;
first = 2;
{ bare = 3; }
2d = 4;
echo(first, second, bare, 2d);
outer = 7;
module shadows(p, q = outer) { before = outer; outer = 1; p = p + 1; echo(before, outer, p, q); }
shadows(1);
module surplus() echo(extra);
surplus(extra = 2);
module nests() { function pair() = "inner"; module surplus() echo(pair()); surplus(); }
nests();
if (true) { outer = 8; echo(outer); } else echo("no");
if (0) echo("no"); else if ([]) echo("no"); else echo(outer);
for (i = [1:2], j = "ab") { k = i * 2; echo(i, j, k); }
let (a = 1, b = a + 1) echo(a, b);
assign (outer = 1, b = outer) echo(outer, b);

// Dynamic variables and children.
function reads() = $fn;
function sets($fn = 3) = reads();
echo(sets(), reads($fn = 4), let ($fn = 5) reads(), [for ($fn = [6, 7]) reads()], reads());
translate([0, 0, 0], $fn = 7) echo($fn);
module provides() { $size = 3; children(); }
provides() echo($size);
module counts() echo($children, $parent_modules, parent_module(0));
counts() { if (false) cube(); *cube(); echo(); { cube(); cube(); } ; x = 1; for (i = [1, 2]) cube(); }
module picks() { children(1); children([0, 0]); children([1:2]); children(5); }
picks() { echo("a"); echo("b"); echo("c"); }
module passes() provides() { children(); echo($children, parent_module(1)); }
passes() { local = 9; echo(local, $size); }
module first_child() child();
first_child() { echo("first"); echo("second"); }
module sees(x, $fn = 8) echo(x, $fn);
sees($fn);
sees(1, $fn = $fn);
sees($fn, $fn = $fn + 1);
function given(x) = x;
echo(given($fn, $fn = 7), given($fn = 7, x = $fn));
translate([0, 0, 0]) { $fn = $fn + 2; echo($fn); }
union($fn = 5) echo($fn);
module twin(a, a) echo(a);
twin(1, 2);
twin(1);
echo(nowhere, nothing(1), [for (i = [0:1 / 0]) i]);
%echo("background");
#echo("highlighted");
*echo("disabled");
