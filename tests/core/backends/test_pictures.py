"""Decoding and caching picture files."""

from contextlib import closing
from pathlib import Path

import pytest
from PIL import Image as Pillow

from cogbat_core.backends.real.render import image_cache
from cogbat_core.errors import CogbatError
from cogbat_core.media.pictures import read_picture
from cogbat_core.stimuli.basic import Image
from support.harness import picture

RED, BLUE = (255, 0, 0), (0, 0, 255)


def near(colour, wanted):
    return all(abs(a - b) < 12 for a, b in zip(colour[:3], wanted, strict=True))


def surface(path, **options):
    with closing(image_cache.ImageCache((40, 30))) as pictures:
        return pictures.surface(Image(Path(path), **options))


def test_a_photo_is_turned_upright_by_its_exif_tag():
    photo = Pillow.new("RGB", (28, 16), RED)
    photo.paste(BLUE, (0, 0, 14, 16))
    exif = Pillow.Exif()
    exif[0x0112] = 6  # Its left side is the top.
    photo.save("a.jpg", exif=exif, quality=95, subsampling=0)
    shown = surface("a.jpg")
    assert shown.size == (16, 28)
    assert near(shown.get_at((8, 2)), BLUE)
    assert near(shown.get_at((8, 25)), RED)


def test_a_large_picture_is_cropped_about_its_centre_or_else_reduced():
    large = Pillow.new("RGB", (400, 100), BLUE)
    large.paste(RED, (180, 35, 220, 65))
    large.save("a.png")
    cropped, reduced = surface("a.png"), surface("a.png", shrink=True)
    assert (cropped.size, reduced.size) == ((40, 30), (40, 10))
    assert cropped.get_at((0, 0))[:3] == cropped.get_at((39, 29))[:3] == RED
    assert reduced.get_at((0, 0))[:3] == BLUE


@pytest.mark.parametrize(
    ("mode", "colour", "name", "wanted"),
    [
        ("L", 90, "a.png", (90, 90, 90)),
        ("I;16", 90 * 256, "a.png", (90, 90, 90)),
        ("CMYK", (0, 255, 255, 0), "a.jpg", RED),
        ("RGBA", (*BLUE, 255), "a.png", BLUE),
    ],
)
def test_each_kind_of_pixel_keeps_its_colour(mode, colour, name, wanted):
    Pillow.new(mode, (8, 8), colour).save(name)
    assert near(surface(name).get_at((4, 4)), wanted)


def test_pictures_cached_on_disk_are_read_back_unchanged(monkeypatch):
    monkeypatch.setattr(image_cache, "_MAX_MEMORY_BYTES", 1000)
    images = [Image(picture(f"{n}.png", (n, 2 * n, 0), (9 + n, 7))) for n in range(20)]
    with closing(image_cache.ImageCache((40, 30))) as pictures:
        assert len(list(pictures.preload(images))) == 20
        shown = list(map(pictures.surface, images))
    assert [(s.width, *s.get_at((8, 6))[:2]) for s in shown] == [
        (9 + n, n, 2 * n) for n in range(20)
    ]


def test_a_picture_of_absurd_size_is_refused_before_it_is_decoded():
    Pillow.new("1", (12_000, 11_000)).save("a.png")
    with pytest.raises(CogbatError, match=r"a\.png is over the limit of 120 megapixels"):
        read_picture(Path("a.png"), "a.png")
