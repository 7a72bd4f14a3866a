"""Tables of a power spectrum."""

import healpy
import numpy as np
import pytest

from helpers.point_files import CL, DL, L, text
from skygrids.formats.spectra import read_spectrum


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "power"),
    [
        *[
            (h, DL)
            for h in [
                "D_l",
                "Dl",
                "DlTT",
                "D_ell^TT",
                r"$D_\ell^{TT}$",
                "D(l)",
                "Dℓ [µK²]",
                "dl_tt",
                "TT_Dl",
                "𝒟ℓ",
                "D_TT",
                "Dell",
            ]
        ],
        *[
            (h, DL)
            for h in [
                "l(l+1)Cl/2pi",
                "l*(l+1)*C_l/(2*pi)",
                "ell (ell + 1) C_ell / 2 pi",
                "C_l l(l+1)/2π",
                "(l+1)lCl/2pi",
            ]
        ],
        *[
            (h, CL)
            for h in ["C_l", "Cl", "ClTT", r"$C_\ell$", "C_ell [uK^2]", "cl_tt", "C(l)", "Cℓ"]
        ],
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("separator", [",", " "])
def test_a_spectrums_heading_decides(tmp_path, heading, power, separator):
    order = np.random.default_rng(0).permutation(len(L))
    content = text(L[order], power[order], sep=separator, head=f"# ell{separator}{heading}\n")
    (tmp_path / "cl").write_text(content, encoding="utf-8")
    np.testing.assert_allclose(read_spectrum(tmp_path / "cl")[2:], CL)


def test_spectra_that_leave_a_doubt(tmp_path):
    path = tmp_path / "cl"
    for content, message in [
        (text(L, DL, head="l l^2C_l/2pi\n"), "neither"),
        (text(L, DL, head="# scaled by l(l+1)/2pi\nl Cl\n"), "disagree"),
        (text(L, DL, DL, DL, DL), "CAMB"),
    ]:
        path.write_text(content)
        with pytest.raises(ValueError, match=message):
            read_spectrum(path)
    np.testing.assert_allclose(read_spectrum(path, "dl")[2:], CL)
    path.write_text(text(L, CL, CL, CL, CL))
    with pytest.warns(UserWarning, match='holds = "dl"'):
        np.testing.assert_allclose(read_spectrum(path)[2:], CL)
    path.write_text(text(L, CL / 9, CL, head="l Cl_EE Cl_TT\n"))
    np.testing.assert_allclose(read_spectrum(path)[2:], CL)


@pytest.mark.slow
def test_spectrum_tables(tmp_path):
    path, expected = tmp_path / "cl", [0, 0, np.pi, 2 * np.pi]
    for content in [
        "# l D_l EE\n2 3 9\n3 12 9\n",
        f"ell;Cl\r\n2;{np.pi}\r\n3;{2 * np.pi}".replace(".", ","),
    ]:
        path.write_text(content, encoding="utf-16")
        np.testing.assert_allclose(read_spectrum(path), expected)
    path.write_text("Cl l\n0 1\n5 2\n7 3\n")
    assert read_spectrum(path).tolist() == [0, 0, 5, 7]
    healpy.write_cl(path, np.array(expected), overwrite=True)
    np.testing.assert_allclose(read_spectrum(path), expected)
    for content, message in [
        ("# L TT\n2 3\n", "set holds"),
        ("2 1\n4 1\n", "line 2: column 1 must count"),
        ("1\n-1\n", "line 2: power"),
        ("l,Cl\n2,\n3,\n4,\n", "power is missing"),
    ]:
        path.write_text(content)
        with pytest.raises(ValueError, match=message):
            read_spectrum(path)
