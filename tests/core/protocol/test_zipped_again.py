"""Packages that were unzipped and zipped again, and the limits on a package."""

import io
import os
import struct
import unicodedata
import zipfile
import zlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_core.io.zip_directory import has_more_entries
from cogbat_core.io.zip_names import member_paths
from cogbat_core.protocol import archive
from cogbat_core.protocol.manifest import manifest_problems, version_of
from cogbat_core.protocol.package import newer_zip, unpack
from cogbat_core.protocol.packing import pack
from support.harness import picture, snapshot, write
from support.study import read_protocol
from support.zips import raw_zip

PVT = '[[step]]\ntask = "PVT"\n'


def packed_files(word="Étude表", text="Hello"):
    """Pack an experiment whose ID, document and picture are named `word`. Return its files."""
    write(f"lab/{word}.txt", text)
    picture(f"lab/pics/{word}_a_T.png")
    steps = f'{PVT}instructions = "{word}.txt"\n[[step]]\ntask = "TwoChoice"\n'
    package = pack(write(f"lab/{word}.sched", steps + 'parameters = { folder = "pics" }'))
    with zipfile.ZipFile(package) as file:
        return {name: file.read(name) for name in file.namelist() if not name.endswith("/")}


def renamed(files, rename):
    return {rename(name): content for name, content in files.items()}


def decomposed(name):
    return unicodedata.normalize("NFD", name)


def assert_unpacks_as_packed(content, files, word="Étude表"):
    package = write("kiosk/Copy (2).zip", content)
    assert read_protocol(package).experiment == word
    dispatch = unpack(package)
    unpacked = {
        path.relative_to("kiosk").as_posix(): data
        for path, data in snapshot(dispatch.parent).items()
    }
    assert unpacked == files
    assert version_of(dispatch) == version_of(unpack(Path(f"lab/{word}.zip")))


@pytest.mark.parametrize("separator", ["/", "\\"])
@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("Größe", "cp437"),
        ("Øvelse", "cp850"),
        ("Próbały", "cp852"),
        ("Опыт", "cp866"),
        ("Δοκιμή", "cp737"),
        ("表示ソ", "cp932"),  # Two of these letters end in the byte of a backslash.
        ("实验", "gbk"),
        ("功課", "cp950"),
        ("실험", "cp949"),
        ("Étude表", "utf-8"),
    ],
)
def test_names_in_an_unstated_encoding(word, encoding, separator):
    files = packed_files(word)
    members = renamed(files, lambda name: name.replace("/", separator).encode(encoding))
    assert_unpacks_as_packed(raw_zip(members), files, word)


@pytest.mark.parametrize(
    "rename",
    [
        lambda name: decomposed(name).encode(),
        lambda name: f"./{name}",
        lambda name: name.partition("/")[2],
        lambda name: f"Desktop/Earlier/{name}",
        lambda name: "Backup 10:30./" + name.partition("/")[2],
        lambda name: name.encode().decode("cp437"),
        lambda name: name.encode().decode("mac_roman"),
        lambda name: name.replace("É", "#U00c9").replace("表", "#U8868"),
        lambda name: name.encode("gbk", errors="replace"),
        lambda name: name.replace("É", "E").replace("表", "_"),
    ],
)
def test_other_spellings_and_top_folders(rename):
    files = packed_files()
    assert_unpacks_as_packed(raw_zip(renamed(files, rename)), files)


def test_files_that_the_system_added_are_left_out():
    files = packed_files()
    names = ["Thumbs.db", "desktop.ini", ".DS_Store", "Icon\r", "~$a.docx", "a:Zone.Identifier"]
    added = {f"Étude表/{name}": b"x" for name in [*names, "META-INF/MANIFEST.MF"]}
    added |= {"/": b"", "Étude表\\Results\\": b"", "__MACOSX/Étude表/._Icon\r": b"x", "a?": b"x"}
    assert_unpacks_as_packed(raw_zip(files | added), files)


def test_a_zip_inside_a_zip():
    files = packed_files()
    inner = raw_zip({"a.zip": raw_zip(files)})
    assert_unpacks_as_packed(raw_zip({"mail/b.zip": inner, "Read me.txt": b"x"}), files)
    with pytest.raises(CogbatError, match="limit of 3 zips inside each other"):
        unpack(write("deep.zip", raw_zip({"c.zip": raw_zip({"b.zip": inner})})))


@pytest.mark.parametrize(("checksum_of", "name"), [(b"?.txt", "猫.txt"), (b"old", "?.txt")])
def test_the_unicode_path_field_counts_unless_it_is_stale(checksum_of, name):
    field = struct.pack("<BI", 1, zlib.crc32(checksum_of)) + "猫.txt".encode()
    extra = struct.pack("<HH", 0x7075, len(field)) + field
    with zipfile.ZipFile(io.BytesIO(raw_zip({b"?.txt": b""}, extra))) as file:
        assert list(member_paths(file).values()) == [(name,)]


@given(
    st.sampled_from(["cp850", "cp852", "cp866", "cp932", "gbk", "cp949", "cp1252"]).flatmap(
        lambda encoding: st.tuples(
            st.just(encoding),
            st.text(st.characters(codec=encoding, categories=["Ll", "Lo"]), min_size=1, max_size=6),
        )
    )
)
def test_the_manifest_decides_the_encoding(case):
    encoding, word = case
    name = f"{word.encode(encoding).decode(encoding)}.txt"
    content = raw_zip({name.encode(encoding): b"", "Manifest.sha256": f"0  {name}".encode()})
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        (found,), _ = member_paths(file).values()
    assert found.casefold() == unicodedata.normalize("NFC", name).casefold()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda files: files | {"Опыт/Instructions/Опыт.txt": b"Bye"}, "has changed"),
        (lambda files: renamed(files, lambda n: n.replace("Опыт.txt", "Тест.txt")), "is missing"),
        (lambda files: files | {"Опыт/TaskData/TwoChoice/Images/я_a_F.png": b""}, "not packed"),
        (lambda files: files | {"Other/Other.dispatch": PVT.encode()}, "2 .dispatch files"),
    ],
)
def test_a_zip_that_really_differs_is_refused(change, message):
    members = renamed(change(packed_files("Опыт")), lambda name: name.encode("cp866"))
    with pytest.raises(CogbatError, match=message):
        unpack(write("kiosk/a.zip", raw_zip(members)))
    assert not Path("kiosk/Опыт").exists()


def test_a_folder_that_was_zipped_in_mid_study():
    files = packed_files("Exp")
    records = ["Exp.log", "Exp.subjects", "Results/a.dat", "Earlier/v0123abcd/Exp.dispatch"]
    unfinished = ["Exp.visit", "Exp.log-waiting", "Results/Journal/a.dat.r1.running"]
    files |= {f"Exp/{name}": b"old" for name in [*records, *unfinished, "todo.txt"]}
    assert_unpacks_as_packed(raw_zip(files), files, "Exp")
    for name in [*records, "todo.txt"]:
        write(f"kiosk/Exp/{name}", "new")
    for name in unfinished:
        Path(f"kiosk/Exp/{name}").unlink()
    before = snapshot("kiosk")
    assert newer_zip(unpack(Path("kiosk/Copy (2).zip"))) is None
    assert snapshot("kiosk") == before


@pytest.mark.parametrize("name", ["Опыт.zip", "Archive (1).zip"])
def test_an_update_that_was_zipped_again_is_noticed(name):
    def zip_again(files):
        members = renamed(files, lambda path: path.partition("/")[2].encode("cp866"))
        return write(f"kiosk/{name}", raw_zip({"inner.zip": raw_zip(members)})).absolute()

    dispatch = unpack(zip_again(packed_files("Опыт")))
    os.utime(dispatch.with_name("Manifest.sha256"), (1e9, 1e9))
    write("kiosk/Another.zip", raw_zip(packed_files("Another")))
    assert newer_zip(dispatch) is None
    update = packed_files("Опыт", "Changed")
    os.utime(write("kiosk/Draft.zip", raw_zip(update)), (9e8, 9e8))
    assert newer_zip(dispatch) is None
    assert zip_again(update) == newer_zip(dispatch)
    unpack(newer_zip(dispatch))
    assert (newer_zip(dispatch), manifest_problems(dispatch.parent)) == (None, [])


def test_packing_replaces_a_package_that_was_zipped_again():
    files = packed_files("Exp")
    first = Path("lab/Exp.zip").read_bytes()
    write("lab/Exp.zip", raw_zip(files | {"Exp/.DS_Store": b"x"}))
    assert pack(Path("lab/Exp.sched")).read_bytes() == first


def test_the_depth_limit_counts_folders():
    def with_folders(count):
        return write("a.zip", raw_zip({"E/E.dispatch": PVT.encode(), "E/" * count + "x": b""}))

    assert read_protocol(with_folders(30)).experiment == "E"
    with pytest.raises(CogbatError, match="limit of 30 folders deep"):
        read_protocol(with_folders(31))


def test_folders_and_system_files_do_not_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(archive, "MAX_FILES", 1)
    members = {"E/": b"", "E/E.dispatch": PVT.encode(), "__MACOSX/E/._E.dispatch": b"x"}
    assert read_protocol(write("a.zip", raw_zip(members))).experiment == "E"


def test_pack_refuses_too_many_files_before_it_decodes_pictures(monkeypatch):
    monkeypatch.setattr(archive, "MAX_FILES", 1)
    write("pics/a_a_T.png", "damaged")
    write("pics/b_a_T.png", "damaged")
    steps = '[[step]]\ntask = "TwoChoice"\nparameters = { folder = "pics" }'
    with pytest.raises(CogbatError, match=r"E\.zip is over the limit of 1 files"):
        pack(write("E.sched", steps))


def test_entries_are_counted_whatever_total_the_zip_states():
    content = bytearray(raw_zip({f"file {number}": b"" for number in range(10)}))
    content[-14:-10] = bytes(4)
    assert [has_more_entries(io.BytesIO(content), limit) for limit in (9, 10)] == [True, False]
