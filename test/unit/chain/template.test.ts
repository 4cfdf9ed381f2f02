import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { FUNCTIONS } from "../../../src/chain/template/functions/index.ts";
import { formatTime, parseTemplate, renderTemplate } from "../../../src/chain/template/index.ts";
import { START_MS } from "./host.ts";

const DATA = {
  name: "Ada",
  n: 3,
  big: 1234567,
  none: null,
  list: ["b", "a", "b"],
  user: { tags: [{ id: 7 }], "first-name": "Grace" },
};
const ALLOWANCE = { steps: 20_000, characters: 10_000 };

function rendered(source, data = DATA) {
  const parsed = parseTemplate(source);
  const settings = { allowance: ALLOWANCE, timezone: "UTC", macroValue: (macro) => macro.names[0] };
  return parsed.ok ? renderTemplate(parsed.value, data, settings).result : parsed;
}

function render(source, data = DATA) {
  const result = rendered(source, data);
  return result.ok ? result.value : `error: ${result.problem.message}`;
}

const AS_IN_GO = [
  ["{{.name}} {{.user.tags | len}} {{(index .user.tags 0).id}}", "Ada 1 7"],
  ['{{index .user "first-name"}} {{index .user "tags" 0 "id"}}', "Grace 7"],
  ["{{.missing}} {{.none}} {{.missing.deeper}}", "<no value> <no value> <no value>"],
  ["a  {{- .n -}}\n b {{-3}}{{/* }} */}} {{- /* c */ -}} .", "a3b -3."],
  ["{{if .none}}a{{else if .list}}b{{else}}c{{end}}", "b"],
  ["{{with .user}}{{len .tags}}{{$.name}}{{end}}{{with .none}}x{{else}}{{.n}}{{end}}", "1Ada3"],
  ['{{range $k, $v := dict "b" 1 "a" 2}}{{$k}}{{$v}}{{end}}', "a2b1"],
  ["{{range .missing}}x{{else}}empty{{end}}", "empty"],
  ['{{range .list}}{{if eq . "a"}}{{break}}{{end}}{{.}}{{end}}', "b"],
  ['{{range .list}}{{if eq . "a"}}{{continue}}{{end}}{{.}}{{end}}', "bb"],
  ["{{$x := 1}}{{if true}}{{$x := 2}}{{end}}{{$x}}{{range .list}}{{$x = .}}{{end}}{{$x}}", "1b"],
  ['{{define "s"}}<{{.}}>{{end}}{{template "s" .n}}{{block "u" .name}}{{$}}{{end}}', "<3>Ada"],
  ['{{and 1 0 (index .list 9)}} {{or "" .name (fail "no")}} {{not .list}}', "0 Ada false"],
  [
    '{{eq .n 1 2 3}} {{ne .name "x"}} {{lt "a" "b"}} {{ge .n 3}} {{eq .missing 1}}',
    "true true true true false",
  ],
  ['{{len "é"}} {{slice .name 1}} {{index .name 0}} {{slice .list 1 2 | first}}', "2 da 65 a"],
  ['{{print 1 2 "a" 3 nil}}|{{println "a" 1}}', "1 2a3 <nil>|a 1\n"],
  [
    "{{\"a\\tb\\u00e9\\x41\"}}{{`\\n`}} {{'a'}} {{0x1F}} {{1_000}} {{1.5e3}}",
    "a\tbéA\\n 97 31 1000 1500",
  ],
  [
    '{{printf "%5d|%-4s|%05.1f|%+d|%x|%q|%t|%%" 42 "a" -2.25 1 255 "a\\n" true}}',
    '   42|a   |-02.2|+1|ff|"a\\n"|true|%',
  ],
  [
    '{{printf "%.2f %.0f %.2e %g %.2s %*d %[1]v" 0.125 2.5 1234.5 0.5 "abc" 3 1}}',
    "0.12 2 1.23e+03 0.5 ab   1 0.125",
  ],
  [
    '{{printf "%.2v %.0d|%#.2o %#06x %06.2d %.1t" 1.25 0 4 255 7 true}}',
    "1.2 |04 0x0000ff     07 true",
  ],
  ['{{printf "%#q %+q %#v % #x" "a" "é" "a" "ab"}}', '`a` "\\u00e9" "a" 0x61 0x62'],
  ['{{stripCodeFences "```json\\n{}\\n```"}}', "{}"],
  ['{{range extractJSONArray "Here: [1, [2]]. Bye" | fromJson}}{{.}};{{end}}', "1;[2];"],
  ["{{html .missing 1}}", "&lt;no value&gt;1"],
  ['{{printf "%d %s" "a"}} {{printf "" "b"}}', "%!d(string=a) %!s(MISSING) %!(EXTRA string=b)"],
  [
    '{{html "<a&\'>"}} {{js "<\'\\n"}} {{urlquery "a b&é!"}}',
    "&lt;a&amp;&#39;&gt; \\u003C\\'\\u000A a+b%26%C3%A9%21",
  ],
  [
    '{{" a b " | trim | title}} {{upper .name}} {{lower .name}} {{nospace "a b"}}',
    "A B ADA ada ab",
  ],
  ['{{trimAll "$" "$5$"}} {{trimPrefix "A" .name}} {{trimSuffix "a" .name}}', "5 da Ad"],
  ['{{contains "d" .name}} {{hasPrefix "d" .name}} {{hasSuffix "a" .name}}', "true false true"],
  ['{{replace "a" "$&" "banana"}} {{repeat 2 "ab"}} {{substr 1 3 "abcd"}}', "b$&n$&n$& abab bc"],
  [
    '{{trunc 2 .name}} {{trunc -2 .name}} {{abbrev 5 "abcdefg"}} {{plural "a" "b" .n}}',
    "Ad da ab... b",
  ],
  ['{{indent 1 "a\\nb"}}{{nindent 2 "c"}}', " a\n b\n  c"],
  [
    '{{quote .name 1}} {{squote .name}} {{cat "a" .none 1}} {{toString 1}}',
    '"Ada" "1" \'Ada\' a 1 1',
  ],
  ['{{splitList "," "a,b" | join "+"}} {{(split "," "a,b")._1}}', "a+b b"],
  ['{{b64enc "é"}} {{b64dec "w6k="}}', "w6k= é"],
  [
    '{{toJson .list}} {{(fromJson "{\\"a\\":1}").a}} {{toPrettyJson (list 1)}}',
    '["b","a","b"] 1 [\n  1\n]',
  ],
  [
    '{{.missing | default "d"}} {{empty 0}} {{coalesce 0 "" 2}} {{ternary "y" "n" false}}',
    "d true 2 n",
  ],
  [
    '{{last .list}} {{rest .list | join ""}} {{initial .list | join ""}} {{uniq .list | join ""}}',
    "b ab ba ba",
  ],
  ['{{concat (prepend .list "<") (append (until 2) ">") | reverse | join ""}}', ">10bab<"],
  [
    '{{has "a" .list}} {{without .list "b" | join ""}} {{list "b" "" "a" | compact | sortAlpha | join ""}}',
    "true a ab",
  ],
  [
    '{{get . "name"}} {{hasKey . "x"}} {{pick . "n" | keys | first}} {{omit .user "tags" | values | first}}',
    "Ada false n Grace",
  ],
  ['{{dig "user" "first-name" "?" .}} {{dig "user" "x" "?" .}}', "Grace ?"],
  [
    "{{add 1 2 .n}} {{add1 1}} {{sub 1 2}} {{mul 2 3}} {{div 7 2}} {{mod 7 2}} {{max 1 5}} {{min 1 5}}",
    "6 2 -1 6 3 1 5 1",
  ],
  [
    "{{addf 0.1 0.2}} {{subf 1 0.9}} {{mulf 1.5 3}} {{divf 1 4}} {{maxf 1 1.5}} {{minf 1 0.5}}",
    "0.3 0.1 4.5 0.25 1.5 0.5",
  ],
  [
    '{{floor 1.5}} {{ceil 1.5}} {{round 1.256 2}} {{int 1.9}} {{atoi "12"}} {{float64 "1.5"}}',
    "1 2 1.26 1 12 1.5",
  ],
  [
    '{{regexMatch "^A" .name}} {{regexFind "[a-z]+" .name}} {{regexFindAll "." .name 2 | join ","}}',
    "true da A,d",
  ],
  [
    '{{regexReplaceAll "(?P<x>A)(d)" .name "$2$x$$"}} {{regexReplaceAll "d*" .name "-"}}',
    "dA$a -A-a-",
  ],
  ['{{date "Jan 2" 86400}} {{dateInZone "15:04" 0 "Asia/Kolkata"}}', "Jan 2 05:30"],
];

test.each(AS_IN_GO)("as in Go: %s", (source, text) => {
  expect(render(source)).toBe(text);
});

test.each([
  ["{{.user.tags}} {{.big}}", '[{"id":7}] 1234567'],
  ['{{eq .n 3.0}} {{lt .n 3.5}} {{printf "%d %.1f %s" .n .n .n}}', "true true 3 3.0 3"],
  ["{{range $i := 3}}{{$i}}{{end}} {{with .none}}a{{else with .n}}{{.}}{{end}}", "012 3"],
  ['{{slice "aéb" 0 2}}|{{trunc 3 "😀"}}|', "a||"],
  ['{{"2026-03-08T01:00:00+01:00" | dateModify "-24h" | date "2 Jan 15h"}}', "7 Mar 00h"],
  ['{{unixEpoch "1970-01-02"}}', "86400"],
  ['{{{var:a}}} {{eq "{{var:b}}!" "b!"}} {{gt 5 {{var:4}}}}', "{a} true true"],
])("beyond Go: %s", (source, text) => {
  expect(render(source)).toBe(text);
});

test.each([
  ["ab{{if .n}}x", 2, "never closed: add `{{end}}`"],
  ["{{.n}}{{end}}", 6, "belongs to no"],
  ["{{if 1}}{{else}}{{else}}{{end}}", 16, "no `else` can stand here"],
  ["{{if 1}}{{else if}}{{end}}", 8, "a value is missing"],
  ["x {{.n", 2, "never closed: add `}}`"],
  ['{{"a}}', 0, "quoted text is never closed"],
  ["{{.my-task}}", 0, 'index . "my-task"'],
  ["{{.task-1}}", 0, 'index . "my-task"'],
  ["{{input}}", 0, "a variable is written `.input`"],
  ["{{uper .name}}", 0, "did you mean `upper`?"],
  ["{{ var:x }}", 0, "is not a macro"],
  ["{{env:HOME}}", 0, "is not a macro"],
  ["{{len}}", 0, "takes 1 argument(s), not 0"],
  ["{{if 1}}{{$x := 1}}{{end}}{{$x}}", 26, "`$x` is not declared"],
  ["{{if .n = 1}}{{end}}", 0, "to compare, write `eq a b`"],
  ["{{.n 1}}", 0, "only a function takes arguments"],
  ["{{(1}}", 0, "never closed: add `)`"],
  ["{{break}}", 0, "needs a `range`"],
  ['{{template "x"}}', 0, "no template is named `x`"],
  ['{{"\\q"}}', 0, "is not an escape"],
  [`{{${"(".repeat(5000)}1}}`, 0, "nest more than 100 deep"],
  ["{{.}}".repeat(30_000), 125_000, "more than 50000 actions"],
  ["{{if 1}}".repeat(5000), 800, "nest more than 100 deep"],
])("refuses bad template %#", (source, offset, message) => {
  expect(parseTemplate(source).problem).toMatchObject({
    offset,
    message: expect.stringContaining(message),
  });
});

test.each([
  ["{{.name.first}}", "text has no field `first`"],
  ["{{index .list 3}}", "`index`: 3 is out of range"],
  ['{{eq .n "3"}}', "`eq`: a number cannot be compared with text"],
  ["{{range .name}}{{end}}", "`range` cannot go over text"],
  ["{{div 1 0}}", "`div`: the result is not a finite number"],
  ['{{regexMatch "(" ""}}', "missing closing )"],
  ['{{mustFromJson "{"}}', "is not JSON"],
  ['{{date "2" "soon"}}', "a time such as"],
  ['{{fail "no way"}}', "no way"],
])("fails on %s", (source, message) => {
  expect(render(source)).toContain(message);
});

test.each([
  "{{range 1000000000}}{{end}}",
  "{{range until 200}}{{range until 200}}{{end}}{{end}}",
  "{{until 1000000000}}",
  '{{define "a"}}{{template "a"}}{{end}}{{template "a"}}',
  '{{$s := "ab"}}{{range 60}}{{$s = print $s $s}}{{end}}',
  "{{$l := list 1}}{{range 60}}{{$l = list $l $l}}{{end}}{{$l}}",
  "{{$l := list 1}}{{range 60}}{{$l = concat $l $l}}{{end}}",
  "{{$l := list}}{{range 500}}{{$l = list $l}}{{end}}{{toJson $l}}",
  '{{repeat 1000000000000 "ab"}}',
  '{{printf "%999999999999d" 1}}',
  '{{$s := repeat 5000 "a"}}{{replace "a" $s $s}}',
  '{{$s := repeat 5000 "a"}}{{regexReplaceAll "a" $s $s}}',
  '{{range 1000}}{{repeat 100 "a"}}{{end}}',
  '{{range 2}}{{regexMatch `(?i)[\\x{100}-\\x{1e900}]` "a"}}{{end}}',
  '{{range 100}}{{regexMatch `\\pL` "a"}}{{end}}',
  '{{range 200}}{{dateInZone "MST" 0 "Asia/Kathmandu"}}{{end}}',
])("stops %s at a limit", (source) => {
  expect(rendered(source).problem?.isLimit).toBe(true);
});

test("a pattern that would backtrack for ever is answered", () => {
  expect(render('{{regexMatch "^(a+)+$" (print (repeat 200 "a") "!")}}')).toBe("false");
});

test.each(["constructor", "__proto__", "toString", "hasOwnProperty"])(
  "%s is out of reach",
  (name) => {
    const reads = `{{.${name}}} {{index .user "${name}"}} [{{get . "${name}"}}] {{dig "${name}" "-" .}}`;
    expect(render(reads)).toBe("<no value> <no value> [] -");
    expect(render(`{{.list.${name}}}`)).toContain("a list has no field");
    expect(render(`{{dict "${name}" 1}}`)).toBe(`{"${name}":1}`);
  },
);

test.each([
  ["2006-01-02T15:04:05Z07:00", "UTC", "2026-03-08T14:05:09Z"],
  ["Monday, January 2 06, 3:4:5 PM MST", "America/New_York", "Sunday, March 8 26, 10:5:9 AM EDT"],
  ["Mon Jan _2 03pm -0700 MST", "Europe/Berlin", "Sun Mar  8 03pm +0100 CET"],
  [
    "002 __2 1 05.000 05.999 Z07 -07:00:00",
    "Asia/Kathmandu",
    "067  67 3 09.120 09.12 +05 +05:45:00",
  ],
  ["Month Janet _2006 MST", "America/Sao_Paulo", "Month Janet _2026 -03"],
])("the layout %s in %s", (layout, zone, text) => {
  expect(formatTime(layout, START_MS + 120, zone)).toBe(text);
});

describe("properties", () => {
  const check = (property, numRuns) => fc.assert(property, { seed: 5, numRuns });

  test("data is never read as a template, and objects print as JSON", async () => {
    const tricky = fc.string({
      unit: fc.constantFrom("{{", "}}", ".n", "var:x", "$&", "<", "é", " "),
    });
    const property = fc.property(tricky, fc.array(fc.jsonValue({ maxDepth: 2 })), (text, list) => {
      expect(render("[{{.text}}]{{.list}}", { text, list })).toBe(
        `[${text}]${JSON.stringify(list)}`,
      );
      expect(render("{{.text | b64enc | b64dec | toJson | fromJson}}", { text })).toBe(text);
    });
    await check(property, 200);
  });

  test("nested blocks give what the same logic gives in JavaScript", async () => {
    // Each piece is its source, and what it prints for a value of `.`.
    const { block } = fc.letrec((tie) => ({
      block: fc.array(tie("piece"), { maxLength: 3 }).map((pieces) => ({
        source: pieces.map(({ source }) => source).join(""),
        print: (dot) => pieces.map(({ print }) => print(dot)).join(""),
      })),
      piece: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom("a", " ", "}").map((text) => ({ source: text, print: () => text })),
        fc.constant({ source: "{{.}}", print: String }),
        fc.tuple(fc.nat(3), tie("block"), tie("block")).map(([bound, yes, no]) => ({
          source: `{{if lt . ${bound}}}${yes.source}{{else}}${no.source}{{end}}`,
          print: (dot) => (dot < bound ? yes : no).print(dot),
        })),
        fc.tuple(tie("block"), tie("block")).map(([yes, no]) => ({
          source: `{{with sub . 1}}${yes.source}{{else}}${no.source}{{end}}`,
          print: (dot) => (dot === 1 ? no.print(dot) : yes.print(dot - 1)),
        })),
        fc.tuple(fc.nat(3), tie("block")).map(([count, body]) => ({
          source: `{{$outer := .}}{{range until ${count}}}${body.source}{{end}}{{$outer}}`,
          print: (dot) => Array.from({ length: count }, (_, at) => body.print(at)).join("") + dot,
        })),
      ),
    }));
    await check(
      fc.property(block, fc.nat(3), ({ source, print }, dot) => render(source, dot) === print(dot)),
      500,
    );
  });

  test("any run of tokens renders or is refused at a place in it, and nothing is thrown", async () => {
    const words =
      '{{ {{ }} }} {{- -}} . .n .list $ $x := = | ( ) , if else end range with len 1 "a" \' ` /* */ {{end}} {{var:x}}';
    const source = fc.string({
      unit: fc.constantFrom(" ", " ", ...words.split(" ")),
      maxLength: 12,
    });
    const property = fc.property(source, (inner) => {
      const text = `{{${inner}}}`;
      const result = rendered(text);
      return result.ok || text.startsWith("{{", result.problem.offset);
    });
    await check(property, 3000);
  });

  test("no function throws, passes its limit or changes its data, whatever it is given", async () => {
    const edges = fc.constantFrom(
      -1,
      0.5,
      1e9,
      -1e308,
      1e308,
      "",
      "\ud800",
      "%*.*f%[9]c%.999e",
      "(",
      "UTC",
      "1h",
    );
    const values = fc.array(fc.oneof(edges, fc.jsonValue({ maxDepth: 1 })), {
      minLength: 4,
      maxLength: 4,
    });
    const property = fc.property(values, ([a, b, c, d]) => {
      const data = { a, b, c, d };
      const before = JSON.stringify(data);
      for (const [name, { most }] of FUNCTIONS) {
        const args = [".a", ".b", ".c", ".d"].slice(0, most).join(" ");
        expect(render(`{{${name} ${args}}}`, data).length).toBeLessThanOrEqual(
          ALLOWANCE.characters,
        );
      }
      expect(JSON.stringify(data)).toBe(before);
    });
    await check(property, 100);
  });
});
