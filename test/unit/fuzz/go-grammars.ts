// The languages that chains take from Go.
import { words } from "./fuzz.ts";

export const DATA = {
  n: 3,
  zero: 0,
  yes: true,
  text: "a<b> & 'é'",
  empty: "",
  none: null,
  list: ["x", "y", "z"],
  user: { name: "Jo", age: 41 },
};

export const TEMPLATES = {
  samples: [
    "Hi {{.user.name}}, {{.n}} {{- .text -}} {{/* note */}} {{.missing}}{{.none}}",
    '{{if and .yes (lt .n 5)}}a{{else if eq .n 1 2 3}}b{{else}}c{{end}}{{or .empty .zero "d"}}',
    "{{range $i, $x := .list}}{{if eq $i 1}}{{continue}}{{end}}{{$i}}={{$x}} {{else}}-{{end}}",
    "{{with $u := .user}}{{.name}}{{$.n}}{{$u.age}}{{end}}{{$a := 1}}{{$a = 0x1f}}{{$a}}",
    '{{define "t"}}<{{.}}>{{end}}{{template "t" .n}}{{block "b" .text}}{{len .}}{{end}}',
    '{{index .list 1 | printf "%q|%5s|%-3d" "a\\tb" | html}}{{slice "abcd" 1 3}}{{(.user).name}}',
    "{{print 1 2 `r` 'a' true}}{{println .n .text}}{{js .text}}{{urlquery .text}}{{not .zero}}",
    "{{range $k, $v := .user}}{{$k}}:{{$v}}{{break}}{{end}}{{ge .n 3}}{{ne .text `a`}}",
  ],
  tokens: [
    ...[" ", " ", " ", "{{- ", " -}}"],
    ...words(`{{ }} {{end}} {{else}} . .n .text .list .user .none .name $ $x := = | ( ) , /* */ " ' \` \\
      if range with template define and or not eq lt len index slice print html nil true
      0 1 -1 07 1_0 0b1 "a" "\\x41" "\\u00e9" 'a' '\\n'`),
  ],
};

export const FORMATS = {
  samples: ["%d|%5d|%-5d|%+d|%05d", "%s %q %.2s %8v", "%x %#X %o %b %c %%", "%f %.2f %8.3e %g"],
  tokens: [" ", ...words("% % % + - # 0 5 12 . .2 * [1] [2] d s v q x X o b c t f e E g G")],
};

export const LAYOUTS = {
  samples: ["2006-01-02T15:04:05.000Z07:00", "Monday, January _2 06 3:4:5.999 PM -0700 MST"],
  tokens: [
    " ",
    ...words(`2006 06 01 1 Jan January 02 2 _2 __2 002 Mon Monday 15 03 3 PM pm 04 4 05 5 .000 ,999
      . 0 9 _ - : Z07 Z0700 Z07:00 Z07:00:00 -07 -070000 -07:00 MST uary day T x`),
  ],
};

export const DURATIONS = {
  samples: ["1h30m", "-1.5h", "300ms", "2h45m10.5s", "90s"],
  tokens: [" ", ...words("0 1 15 999999 . .5 + - ns us µs μs ms s m h d e3")],
};
