"""Stands between xlwings and a stand-in for Excel, as pywin32's generated classes do in a click.

Like them it knows each object's class, and minds capitals, access and arguments. It has those from
vba-reference, which shares none of our beliefs.
"""

import functools
from types import MethodType, SimpleNamespace

import vba_reference

EN_US, NO_SUCH_NAME = 1033, -2147352570
GENERAL_ERROR = -2147352567  # pywin32's code for an error of Excel's own, here 0x800A03EC
# Where the reference says only "Object".
_RETURNS = {
    ("Sheets", "Item"): "Worksheet",
    ("Sheets", "Add"): "Worksheet",
    ("Sheets", "Parent"): "Workbook",
    ("Workbook", "ActiveSheet"): "Worksheet",
    ("Worksheet", "Parent"): "Workbook",
    ("Worksheet", "ChartObjects"): "ChartObjects",
    ("Worksheet", "PivotTables"): "PivotTables",
    ("ChartObjects", "Item"): "ChartObject",
    ("Chart", "SeriesCollection"): "SeriesCollection",
    ("Chart", "ChartGroups"): "ChartGroups",
    ("Chart", "Axes"): "Axis",
}
# The reference lists no arguments for properties. These need one, as does every Item.
_INDEXED = {("Worksheet", "Range")}
_PLAIN = (type(None), bool, int, float, str, tuple, list)


class ComError(Exception):
    def __init__(self, text, hresult=GENERAL_ERROR):
        details = (0, "Excel", text, None, 0, -2146827284) if hresult == GENERAL_ERROR else None
        super().__init__(hresult, text, details, None)
        self.hresult = hresult


class Line:
    """Every call passes here, named as `Range.Value=` for a setting, and may be refused."""

    def __init__(self):
        self.faults, self.seen, self.refuses = [], set(), lambda call: False

    def carry(self, call):
        self.seen.add(call)
        if self.refuses(call):
            raise ComError(f"{call} was refused")

    def fault(self, text):
        """Noted too, as the product may do without a call that fails."""
        self.faults.append(text)
        raise ComError(text, NO_SUCH_NAME)


@functools.cache
def _members(kind):
    found = vba_reference.get_type(kind, "excel")
    return {own.name: own for own in (*found.properties, *found.methods)}


def unwrapped(argument):
    while "_inner" in getattr(argument, "__dict__", ()):
        argument = vars(argument)["_inner"]
    return argument


class Typed:
    def __init__(self, inner, kind, line):
        vars(self).update(_inner=inner, _kind=kind, _line=line)

    def _member(self, name):
        return _members(self._kind).get(name) or self._line.fault(f"{self._kind} has no {name}")

    def _result(self, name, value):
        if isinstance(value, _PLAIN) or not hasattr(type(value), "settings"):
            return value
        member = self._member(name)
        kind = _RETURNS.get((self._kind, name)) or member.returns or member.type
        return Typed(value, kind, self._line)

    def __getattr__(self, name):
        if not name[0].isupper():  # the stand-in's own, for a test to look at
            return getattr(self._inner, name)
        if self._member(name).kind == "method" or name == "Item" or (self._kind, name) in _INDEXED:
            return MethodType(functools.partial(Typed._call, name=name), self)
        self._line.carry(f"{self._kind}.{name}")
        if isinstance(value := getattr(self._inner, name), MethodType):  # as for Borders(9)
            value = SimpleNamespace(Item=value)
            return Typed(value, self._member(name).type, self._line)
        return self._result(name, value)

    def __setattr__(self, name, value):
        if "write" not in self._member(name).access:
            self._line.fault(f"{self._kind}.{name} cannot be set")
        self._line.carry(f"{self._kind}.{name}=")
        setattr(self._inner, name, unwrapped(value))

    def _call(self, *given, name, **named):
        if (member := self._member(name)).kind == "method":
            later = member.parameters[len(given) :]
            if (
                len(given) > len(member.parameters)
                or named.keys() - {own.name for own in later}
                or any(not own.optional and own.name not in named for own in later)
            ):
                self._line.fault(f"{self._kind}.{member.signature} got {given} and {named}")
        self._line.carry(f"{self._kind}.{name}")
        named = {key: unwrapped(value) for key, value in named.items()}
        return self._result(name, getattr(self._inner, name)(*map(unwrapped, given), **named))

    def __call__(self, key):
        return self._call(key, name="Item")

    def __iter__(self):
        self._line.carry(f"{self._kind}._NewEnum")
        return iter([self._result("Item", item) for item in self._inner])

    @property
    def _oleobj_(self):
        def invoke(name, language, kind, wants_result, *arguments):
            if name != "NumberFormat":
                return setattr(self, name, arguments[-1]) if kind == 4 else getattr(self, name)
            assert language == EN_US
            self._member(name)
            self._line.carry(f"{self._kind}.{name}{'=' * (kind == 4)}")
            if kind == 4:
                return setattr(self._inner, "english_format", *arguments)
            return self._inner.english_format

        return SimpleNamespace(GetIDsOfNames=lambda _, name: name, Invoke=invoke)
