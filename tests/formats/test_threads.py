"""Reading and writing from several threads."""

from helpers.processes import python


def test_files_from_several_threads(tmp_path):
    """In a process of its own, since the fault was a crash."""
    process = python(f"""
        import os, warnings
        from concurrent.futures import ThreadPoolExecutor
        import netCDF4, numpy as np
        from skygrids.formats.export import export_grid
        os.chdir({str(tmp_path)!r})
        grid = sg.QuadCube(4)
        with netCDF4.Dataset("points.nc", "w") as file:
            file.createDimension("n", grid.npix), file.createDimension("c", 3)
            file.createVariable("points", "f8", ["n", "c"], zlib=True)[:] = grid.centers()
        sg.write_map("map.fits", sg.SkyMap(grid, np.ones(grid.npix)))
        def work(i):
            export_grid(grid, f"{{i}}.nc", None, None, True)
            total = sum(sg.read_map("map.fits").values.sum() for _ in range(20))
            return total, sg.read_points("points.nc" if i % 4 else f"{{i}}.nc").npix
        expected, filters = work(8), list(warnings.filters)
        with ThreadPoolExecutor(4) as pool:
            print(list(pool.map(work, range(8))) == [expected] * 8, warnings.filters == filters)
    """)
    assert process.communicate(timeout=300)[0] == "True True\n"
