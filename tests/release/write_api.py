"""Writes api/*.rs, which use every public item of a release, from its rustdoc JSON.

In a checkout of the release, and then here:

    RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS='-Z unstable-options --output-format json' cargo doc --workspace --no-deps --lib
    python3 tests/release/write_api.py RELEASE/target/doc tests/release/api
"""

import json
import sys
from pathlib import Path

# Where std defines an item, and where programs name it.
STD = {
    "std::collections::btree::map::": "std::collections::",
    "std::collections::btree::set::": "std::collections::",
    "std::collections::hash::map::": "std::collections::",
    "std::ffi::os_str::": "std::ffi::",
    "std::future::future::": "std::future::",
    "std::io::error::": "std::io::",
    "std::iter::traits::collect::": "std::iter::",
    "std::iter::traits::exact_size::": "std::iter::",
    "std::iter::traits::iterator::": "std::iter::",
    "std::net::socket_addr::": "std::net::",
    "std::ops::bit::": "std::ops::",
    "std::ops::deref::": "std::ops::",
    "std::ops::function::": "std::ops::",
    "std::ops::index::": "std::ops::",
    "std::ops::range::": "std::ops::",
    "std::str::traits::": "std::str::",
    "bytemuck::pod::": "bytemuck::",
    "bytemuck::zeroable::": "bytemuck::",
    "serde_core::de::": "serde::de::",
    "serde_core::ser::": "serde::",
}
UNNAMED = (
    "StructuralPartialEq",
    "Freeze",
    "UnsafeUnpin",
    "Unpin",
    "UnwindSafe",
    "RefUnwindSafe",
    "Drop",
)


def kind(item):
    return next(iter(item["inner"].items()))


class Release:
    def __init__(self, folder):
        files = sorted(folder.glob("pathsim_*.json"))
        self.crates = {file.stem: json.loads(file.read_text()) for file in files}
        self.public = {}  # By defining path.
        self.items = []
        for name, crate in self.crates.items():
            self.walk(name, crate["index"][str(crate["root"])], name.replace("_", "::"))

    def walk(self, name, module, path):
        crate = self.crates[name]
        for id in module["inner"]["module"]["items"]:
            item = crate["index"][str(id)]
            own = item["name"]
            if kind(item)[0] == "use":
                own, id = kind(item)[1]["name"], kind(item)[1]["id"]
                item = crate["index"].get(str(id))
            self.items.append((name, f"{path}::{own}", item))
            if item and kind(item)[0] == "module":
                self.walk(name, item, f"{path}::{own}")
            elif item:
                self.public.setdefault(tuple(crate["paths"][str(id)]["path"]), f"{path}::{own}")

    def path(self, path):
        defined = tuple(self.crate["paths"][str(path["id"])]["path"])
        text = self.public.get(defined)
        if not text and defined[0] in self.crates:
            raise LookupError(defined)
        if not text:
            text = "::".join(
                ("std" if defined[0] in ("core", "alloc") else defined[0], *defined[1:])
            )
            for inner, outer in STD.items():
                text = text.replace(inner, outer)
        return text + self.arguments(path["args"])

    def arguments(self, args):
        if args and "parenthesized" in args:
            call = args["parenthesized"]
            return f"({', '.join(map(self.type, call['inputs']))})" + self.returns(call["output"])
        args = args["angle_bracketed"] if args else {"args": [], "constraints": []}
        parts = [
            a.get("lifetime") or (self.type(a["type"]) if "type" in a else a["const"]["expr"])
            for a in args["args"]
        ]
        parts += [
            f"{c['name']} = {self.type(c['binding']['equality']['type'])}"
            for c in args["constraints"]
        ]
        return f"<{', '.join(parts)}>" if parts else ""

    def returns(self, output):
        return f" -> {self.type(output)}" if output else ""

    def bounds(self, bounds):
        def one(bound):
            if "trait_bound" not in bound:
                return bound.get("outlives")
            maybe = "?" if bound["trait_bound"]["modifier"] == "maybe" else ""
            return maybe + self.path(bound["trait_bound"]["trait"])

        return " + ".join(filter(None, map(one, bounds)))

    def type(self, ty):
        [(form, it)] = ty.items()
        match form:
            case "resolved_path":
                return self.path(it)
            case "generic":
                return self.own if it == "Self" else it
            case "primitive":
                return it
            case "tuple":
                return f"({', '.join(map(self.type, it))}{',' * (len(it) == 1)})"
            case "slice":
                return f"[{self.type(it)}]"
            case "array":
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref":
                return f"&{it['lifetime'] + ' ' if it['lifetime'] else ''}{'mut ' * it['is_mutable']}{self.type(it['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(it)}"
            case "dyn_trait":
                traits = [self.path(each["trait"]) for each in it["traits"]]
                return f"(dyn {' + '.join(traits + [it['lifetime']] * bool(it['lifetime']))})"
            case "qualified_path":
                return f"{self.type(it['self_type'])}::{it['name']}"
            case "function_pointer":
                inputs = ", ".join(self.type(each) for _, each in it["sig"]["inputs"])
                return f"fn({inputs})" + self.returns(it["sig"]["output"])
        raise ValueError(form)

    def generics(self, *all):
        """Declarations, names that a call gives, and a where clause."""
        lifetimes, declared, names, clauses = [], [], [], []
        for generics in all:
            names = []
            for parameter in generics["params"]:
                [(form, it)] = parameter["kind"].items()
                if form == "lifetime":
                    lifetimes.append(parameter["name"])
                elif form == "const":
                    declared.append(f"const {parameter['name']}: {self.type(it['type'])}")
                    names.append(parameter["name"])
                elif not it["is_synthetic"]:
                    declared.append(
                        f"{parameter['name']}: {self.bounds(it['bounds'])}".rstrip(": ")
                    )
                    names.append(parameter["name"])
            for clause in generics["where_predicates"]:
                it = clause["bound_predicate"]
                clauses.append(f"{self.type(it['type'])}: {self.bounds(it['bounds'])}")
        return lifetimes + declared, names, f" where {', '.join(clauses)}" if clauses else ""

    def function(self, target, function, *outer, extra=()):
        declared, names, where = self.generics(*outer, function["generics"])
        inputs = [self.type(ty) for _, ty in function["sig"]["inputs"]]
        call = f"{target}{angled(names, '::')}({', '.join(f'a{at}' for at in range(len(inputs)))})"
        pause = function["header"]["is_async"]
        output = self.returns(function["sig"]["output"])
        if "impl " in output:
            # A returned `impl Trait` may borrow anything, so it is only checked against its bounds.
            opaque = function["sig"]["output"].get("impl_trait")
            bounds = opaque and self.bounds([bound for bound in opaque if "trait_bound" in bound])
            nameable = (
                bounds
                and "&" not in bounds
                and "impl " not in bounds
                and "'" not in bounds
                and not declared + list(extra)
            )
            output, call = (
                "",
                f"fn is(_: {'impl ' + bounds if nameable else 'impl Sized'}) {{}} is({call})",
            )
        if (
            "self" in [name for name, _ in function["sig"]["inputs"][:1]]
            and inputs[0].startswith("&")
            and "'" not in inputs[0].split()[0].split("<")[0]
        ):
            # An elided lifetime in the result is that of `self`.
            inputs[0], declared = "&'s " + inputs[0][1:], ["'s", *declared]
            output = (
                output.replace("&'", "@")
                .replace("&", "&'s ")
                .replace("@", "&'")
                .replace("'_", "'s")
            )
        listed = ", ".join(f"a{at}: {ty}" for at, ty in enumerate(inputs))
        head = "async " * pause + "const " * function["header"]["is_const"]
        return f"{head}fn f{angled([*declared, *extra])}({listed}){output}{where} {{ {call}{'.await' * pause} }}"

    def fields(self, shape):
        """Each public field's name and type, and whether there are no others."""
        [(_, it)] = shape.items() if isinstance(shape, dict) else [(None, [])]
        ids = it["fields"] if isinstance(it, dict) else it
        items = [self.crate["index"][str(id)] for id in ids if id is not None]
        whole = not it["has_stripped_fields"] if isinstance(it, dict) else None not in ids
        return [(item["name"], self.type(kind(item)[1])) for item in items], whole

    def data(self, path, item):
        form, it = kind(item)
        declared, _, where = self.generics(it["generics"])
        self.own = path + angled([parameter["name"] for parameter in it["generics"]["params"]])
        head = f"fn f{angled(declared)}(it: {self.own}){where}"
        variants = [self.crate["index"][str(id)] for id in it.get("variants", [])]
        shapes = [(f"{path}::{each['name']}", kind(each)[1]["kind"], each) for each in variants]
        for name, shape, each in shapes if form == "enum" else [(path, it["kind"], item)]:
            fields, whole = self.fields(shape)
            bound = "".join(f"{field}: a{at}, " for at, (field, _) in enumerate(fields))
            typed = "".join(f"let _: {ty} = a{at}; " for at, (_, ty) in enumerate(fields))
            if whole and "non_exhaustive" not in each["attrs"]:
                yield f"{head} {{ if let {name} {{ {bound}}} = it {{ {typed}let _: {self.own} = {name} {{ {bound}}}; }} }}"
            elif fields or form == "enum":
                yield f"{head} {{ if let {name} {{ {bound}.. }} = it {{ {typed}}} }}"
        if form == "enum" and "non_exhaustive" not in item["attrs"]:
            yield f"{head} {{ match it {{ {' | '.join(name + ' { .. }' for name, _, _ in shapes)} => {{}} }} }}"
        traits = []
        for id in it["impls"]:
            block = kind(self.crate["index"][str(id)])[1]
            if block["blanket_impl"] or block["is_negative"]:
                continue
            if not block["trait"]:
                self.own = self.type(block["for"])
                yield from self.members(f"<{self.own}>", block["items"], block["generics"])
            elif block["trait"]["path"].split("::")[-1] not in UNNAMED and len(declared) == sum(
                d[0] == "'" for d in declared
            ):
                if block["for"].get("resolved_path", {}).get("id") == item["id"] and not [
                    p for p in block["generics"]["params"] if p["name"][0] != "'"
                ]:
                    traits.append(
                        self.path(block["trait"]).replace("Deserialize<'de>", "DeserializeOwned")
                    )
        if traits:
            self.own = path + angled(["'static"] * len(declared))
            yield f"fn is<T: {' + '.join(sorted(traits))}>() {{}} let _ = is::<{self.own}>;"

    def members(self, target, ids, *outer, extra=()):
        for member in (self.crate["index"][str(id)] for id in ids):
            form, it = kind(member)
            try:
                if form == "function":
                    yield self.function(f"{target}::{member['name']}", it, *outer, extra=extra)
                elif form == "assoc_const":
                    declared = [*self.generics(*outer)[0], *extra]
                    yield f"fn f{angled(declared)}() {{ let _: {self.type(it['type'])} = {target}::{member['name']}; }}"
            except LookupError:
                pass  # It takes a type that no program can name.

    def uses(self, name, path, item):
        self.crate = self.crates[name]
        yield f"use {path} as _;"
        form, it = kind(item) if item else (None, None)
        if not item or self.public.get(tuple(self.crate["paths"][str(item["id"])]["path"])) != path:
            return
        if form == "function":
            yield self.function(path, it)
        elif form in ("constant", "static"):
            yield f"let _: {self.type(it['type'])} = {path};"
        elif form == "type_alias":
            declared = angled(self.generics(it["generics"])[0])
            yield f"fn f{declared}(it: Box<{path}{declared}>) -> Box<{self.type(it['type'])}> {{ it }}"
        elif form in ("struct", "enum"):
            yield from self.data(path, item)
        elif form == "trait":
            self.own = "This"
            yield from self.members(f"<This as {path}>", it["items"], extra=[f"This: {path}"])


def angled(parts, lead=""):
    return f"{lead}<{', '.join(parts)}>" if parts else ""


def main():
    release, out = Release(Path(sys.argv[1])), Path(sys.argv[2])
    for name in release.crates:
        short = name.removeprefix("pathsim_")
        lines = [
            f"//! Every public item of the release's `pathsim::{short}`. Made by write_api.py; never edit it.",
            "",
        ]
        for crate, path, item in release.items:
            if crate == name:
                uses = [f"{{ {use} }}" for use in release.uses(name, path, item)]
                lines += [f"const _: () = {{ {' '.join(uses)} }};"]
        (out / f"{short}.rs").write_text("\n".join(lines) + "\n")


main()
