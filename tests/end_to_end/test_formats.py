"""Files as other programs write them: h5py, SciPy, MATLAB and CSDP."""

import gzip
import re
import resource
import shutil
import struct
import subprocess

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat
from scipy.linalg import block_diag
from scipy.sparse import csc_matrix

# Minimise 2 X01 + t + 1 with X00 = 1, X11 = 4 and t = 3: X01 = -2.
VERSION_1 = {
    "blocks/kind": ["psd", "nonneg"],
    "blocks/size": [2, 1],
    "A/indptr": [0, 1, 2, 3],
    "A/indices": [0, 2, 3],
    "A/data": [1.0, 1.0, 1.0],
    "b": [1.0, 4.0, 3.0],
    "c/indices": [1, 3],
    "c/data": [1.0, 1.0],
}


def write_hdf5(path, datasets, kind="problem", **attributes):
    with h5py.File(path, "w") as file:
        file.attrs.update({"format": f"blocksdp-{kind}", "version": 1} | attributes)
        for name, data in datasets.items():
            if isinstance(data, dict):
                file.create_dataset(name, **data)
            elif data is not None:
                file[name] = data
    return path


def converted(blocksdp, path, **options):
    """The datasets of a problem once it has been read and written again."""
    blocksdp("convert", path, "out.h5", **options)
    with h5py.File(blocksdp.folder / "out.h5") as file:
        return {name: file[name][()].tolist() for name in VERSION_1}


def test_the_documented_example(blocksdp, monkeypatch):
    page = (blocksdp.root / "docs" / "formats.md").read_text()
    writing, reading = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(blocksdp.folder)
    names = {}
    exec(writing, names)
    blocksdp("solve", "least.h5", "-o", "solution.h5")
    exec(reading, names)
    vector = np.array([1, 2**0.5, 1]) / 2
    assert names["objective"] == pytest.approx(2 - 2**0.5, abs=1e-5)
    assert names["X"] == pytest.approx(np.outer(vector, vector), abs=1e-4)


def test_version_1_keeps_opening(blocksdp, tmp_path):
    write_hdf5(tmp_path / "p.h5", VERSION_1, sense="min", offset=1)
    point = {"x": [1, -2, 4, 3], "y": [-2, -0.5, 1], "z": [2, 1, 0.5, 0]}
    write_hdf5(tmp_path / "s.h5", point, "solution")
    blocksdp("check", "p.h5", "s.h5", "--tol", 1e-12)

    # With -1 <= 2 X01 and t <= 5, and with Q adding t² + X11² + 2 X00² + 2 X00 t + ½‖X‖².
    extras = {
        "B/indptr": [0, 1],
        "B/indices": [1],
        "B/data": [1],
        "B/lower": [-1],
        "bounds/block_lower": [-np.inf, 0],
        "bounds/indices": [3],
        "bounds/upper": [5],
        "Q/block_weights": [0, 2],
        "Q/entry_weights/indices": [2],
        "Q/entry_weights/data": [2],
        "Q/matrix/row": [0, 0, 3],
        "Q/matrix/col": [0, 3, 0],
        "Q/matrix/data": [4, 2, 2],
        "Q/products/0/U": [1, 0, 1],
        "Q/products/0/V": [1, 0, 1],
    }
    with h5py.File(write_hdf5(tmp_path / "q.h5", VERSION_1 | extras), "a") as file:
        file["Q/products/0"].attrs["block"] = 0
    point = {"x": [1, -0.5, 4, 3], "y": [11, 12, 9], "z": [0] * 4, "w": [0.5], "t": [0] * 4}
    write_hdf5(tmp_path / "s.h5", point, "solution")
    report = blocksdp("check", "q.h5", "s.h5", "--tol", 1e-12).stdout
    assert float(re.search(r"objective +(\S+)", report)[1]) == 43.75


def test_hdf5_as_matlab_and_julia_write_it(blocksdp, tmp_path):
    odd = {
        "blocks/kind": np.array([[b"psd   "], [b"nonneg"]]),
        "blocks/size": np.array([[2.0, 1.0]]),
        "A/indptr": np.array([[0], [3], [4], [5]], np.uint8),
        "A/indices": {"data": np.array([2, 0, 2, 2, 3], ">i2"), "compression": "gzip"},
        "A/data": np.array([[5, 1, -5, 1, 1]], np.float16),
        "b": np.array([1, 4, 3], np.uint64),
        "c/indices": np.array([3, 1, 1], np.float32),
        "c/data": np.array([1, 0.25, 0.75], ">f4"),
    }
    path = write_hdf5(tmp_path / "p.dat-s", odd, version=[1.0], sense=np.array([b"min"]))
    assert converted(blocksdp, path, ranks=4) == VERSION_1 | {"blocks/kind": [b"psd", b"nonneg"]}


@pytest.mark.parametrize(
    ("change", "attributes", "message"),
    [
        ({}, {"version": 2}, "version is 2, which is newer"),
        ({}, {"sense": "maximize"}, "'sense' is 'maximize', but must be min or max"),
        ({}, {"sense": -1}, "'sense' should hold text"),
        ({"b": {"shape": (3,), "dtype": "f8"}}, {}, "/b was created, but its data was never"),
        ({"b": h5py.ExternalLink("gone.h5", "b")}, {}, "/b is a link whose target is missing"),
        ({"b": {"shape": (3,), "dtype": "f8", "external": "gone.bin"}}, {}, "'gone.bin', which"),
        ({"b": None}, {}, "dataset /b is missing"),
        ({"b": [1, 2]}, {}, "/b has 2 values, but there are 3 rows"),
        ({"b": [1j, 2, 3]}, {}, "complex"),
        ({"A/indptr": [0, 2, 1, 3]}, {}, "/A/indptr falls from 2 to 1 at element 2"),
        ({"A/indices": [0, 2, 4]}, {}, "row 2 of A has the index 4"),
        ({"A/indices": [0, 2, 2.5]}, {}, "element 2 is 2.5"),
        ({"bounds/lowr": [0]}, {}, "'lowr'"),
        ({"blocks/size": [2**31 - 1, 1]}, {}, "too large"),
        ({"b": {"shape": (10**9,), "dtype": "f8", "chunks": (8,)}}, {}, "too large"),
    ],
)
def test_bad_hdf5_is_named(blocksdp, tmp_path, change, attributes, message):
    write_hdf5(tmp_path / "p.h5", VERSION_1 | change, **attributes)
    refusal = blocksdp.refusal("convert", "p.h5", "out.h5")
    assert "p.h5: " in refusal
    assert message in refusal


def test_absent_data_is_refused_and_unknown_attributes_are_named(blocksdp, tmp_path):
    layout = h5py.VirtualLayout((3,), "f8")
    layout[:] = h5py.VirtualSource("source.h5", "values", (3,))
    with h5py.File(
        write_hdf5(tmp_path / "p.h5", VERSION_1 | {"b": None}, Sense="max"), "a"
    ) as file:
        file.create_virtual_dataset("b", layout)
    assert "its source file 'source.h5' is missing" in blocksdp.refusal("info", "p.h5", ranks=2)

    with h5py.File(tmp_path / "source.h5", "w") as file:
        file.create_dataset("values", (3,), "f8", chunks=(2,))[:2] = [1, 4]
    assert "only 1 of its 2 chunks" in blocksdp.refusal("info", "p.h5")

    with h5py.File(tmp_path / "source.h5", "a") as file:
        file["values"][2] = 3
    assert "attribute 'Sense' is no part" in blocksdp("convert", "p.h5", "out.h5").stderr
    with h5py.File(tmp_path / "out.h5") as file:
        assert file["b"][:].tolist() == VERSION_1["b"]


def test_a_missing_filter_is_named(blocksdp, tmp_path):
    packed = {"data": np.zeros(1000), "compression": "lzf"}
    write_hdf5(tmp_path / "p.h5", VERSION_1 | {"c/indices": [1] * 1000, "c/data": packed})
    blocksdp.environment["HDF5_PLUGIN_PRELOAD"] = "::"
    assert "/c/data is compressed with LZF" in blocksdp.refusal("convert", "p.h5", "out.h5")


def test_a_colon_in_the_folder_is_no_prefix_to_romio(blocksdp, rand_problem, tmp_path):
    if "romio321" not in blocksdp.run("ompi_info"):
        pytest.skip("this MPI has no ROMIO 3.2.1")
    (tmp_path / "run:1").mkdir()
    blocksdp.environment["OMPI_MCA_io"] = "romio321"
    blocksdp("solve", rand_problem, "-o", "run:1/s.h5", ranks=2)
    blocksdp("check", rand_problem, "run:1/s.h5")


def test_a_stream_that_expands_without_end_meets_a_limit(blocksdp, tmp_path):
    member = gzip.compress((b"*" + b" " * 998 + b"\n") * 1000)
    (tmp_path / "p.gz").write_bytes(member * 10_000)
    assert "expands past the limit of 128 MB" in blocksdp.refusal("solve", "p.gz")


def test_solve_sends_a_graph_to_generate_which_says_how_it_read_it(blocksdp, tmp_path):
    (tmp_path / "g.csv").write_text("Source,Target\nann,bob\nbob,cy\n")
    assert "`blocksdp generate`" in blocksdp.refusal("solve", "g.csv")
    printed = blocksdp("generate", "theta", "g.csv", "--names", "n.csv", "-o", "p.h5", ranks=2)
    assert "edges in columns 1 'Source' and 2 'Target'; without weights" in printed.stdout
    assert "order 3, with 2 edges" in printed.stdout
    assert (tmp_path / "n.csv").read_text().splitlines()[1::2] == [
        'vertex,0,"ann"',
        'vertex,2,"cy"',
    ]


@pytest.mark.parametrize(
    "command",
    [
        "generate theta g.txt --complement -o p.h5",
        "generate biq g.txt --cuts -o p.h5",
        "generate rand --n 20000 --m 10 -o p.h5",
        "solve wide.dat-s --method admm --set presolve=false",
    ],
)
def test_the_memory_check_honours_ulimit(blocksdp, tmp_path, command):
    (tmp_path / "g.txt").write_text("20000 1\n1 2 1\n")
    (tmp_path / "wide.dat-s").write_text("1\n1\n9000\n1\n1 1 1 1 1\n0 1 1 2 1\n")

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    message = blocksdp.refusal(*command.split(), preexec_fn=limit)
    assert re.search(r"needs about .* of memory.* may use 1\.\d+ GB", message)


def cell(*items, columns=1):
    array = np.empty(len(items), object)
    array[:] = items
    return array.reshape(-1, columns)


def test_sedumi_is_solved_in_its_own_variables(blocksdp, tmp_path):
    # f = -2; l = 1; q0 >= |(3, 4)|; 2 r0 r1 >= 16 at the cost r0 + 2 r1; X01 = 2 at the cost
    # X00 + 4 X11, its coefficient given on one side only.
    fixed = {0: -2, 1: 1, 3: 3, 4: 4, 7: 4, 9: 2}
    a = np.eye(12)[list(fixed)]
    c = np.array([1, 1, 1, 0, 0, 1, 2, 0, 1, 0, 0, 4], np.int16)
    cones = {"s": 2, "r": 3, "q": [3, 0], "l": 1, "f": 1, "xcomplex": []}
    model = {"A": csc_matrix(a.T), "b": list(fixed.values()), "c": c, "K": cones}
    savemat(tmp_path / "p.mat", {"note": "text", "outer": {"model": model}}, do_compression=True)
    (tmp_path / "p.gz").write_bytes(gzip.compress((tmp_path / "p.mat").read_bytes()))

    blocksdp("convert", "p.gz", "p.h5", ranks=2)
    summary = blocksdp.solve("p.h5", "-o", "s.h5", "--tol", 1e-8)
    assert summary["objective"] == pytest.approx(-2 + 1 + 5 + 8 + 8, abs=1e-5)
    with h5py.File(tmp_path / "s.h5") as file:
        x, y, z = (file["model"][name][:] for name in "xyz")
    assert x == pytest.approx([-2, 1, 5, 3, 4, 4, 2, 4, 4, 2, 2, 1], abs=1e-3)
    a[-1, 9:11] = 0.5
    assert a.T @ y + z == pytest.approx(c, abs=1e-6)


def test_complex_sedumi_is_answered_in_complex_variables(blocksdp, tmp_path):
    # f = 1 + 2i; q0 >= |q1| with q1 = 3 - 4i; and the least eigenvalue of a Hermitian matrix.
    hermitian = np.array([[2, 1 - 1j, 3j], [1 + 1j, 0, 1], [-3j, 1, 1]])
    a = np.zeros((3, 12), complex)
    a[0, 0], a[1, 2], a[2, 3:] = 1j, 1, np.eye(3).ravel()
    b = np.array([-2 + 1j, 3 - 4j, 1])
    c = np.concatenate([[1j, 1, 0], hermitian.ravel("F")])
    cones = {"f": 1, "q": 2, "s": 3, "xcomplex": [3, 1], "scomplex": 1, "ycomplex": [1, 2]}
    savemat(tmp_path / "p.mat", {"A": csc_matrix(a), "b": b, "c": c, "K": cones})
    blocksdp("convert", "p.mat", "p.h5")
    blocksdp("solve", "p.h5", "-o", "s.mat", "--tol", 1e-9, ranks=2)

    answer = loadmat(tmp_path / "s.mat", simplify_cells=True)
    values, vectors = np.linalg.eigh(hermitian)
    least = np.outer(vectors[:, 0], vectors[:, 0].conj())
    assert answer["info"]["status"] == "solved"
    assert answer["info"]["objective"] == pytest.approx(2 + 5 + values[0], abs=1e-6)
    assert answer["x"] == pytest.approx([1 + 2j, 5, 3 - 4j, *least.ravel("F")], abs=1e-5)
    assert a.conj().T @ answer["y"] + answer["z"] == pytest.approx(c, abs=1e-6)


def test_a_factored_solution_is_written_whole_for_matlab(blocksdp, tmp_path):
    (tmp_path / "g.txt").write_text("3 3\n1 2\n2 3\n1 3\n")
    blocksdp("generate", "maxcut", "g.txt", "-o", "p.h5")
    blocksdp("solve", "p.h5", "--method", "rbr", "-o", "s.mat", ranks=2)
    x = loadmat(tmp_path / "s.mat")["x"].reshape(3, 3)
    assert x == pytest.approx(1.5 * np.eye(3) - 0.5, abs=1e-3)


def test_sedumi_without_cones_is_a_linear_program(blocksdp, tmp_path):
    savemat(tmp_path / "p.mat", {"A": [[1, 2, 4]], "b": 8, "c": [1, 1, 1]})
    assert blocksdp.solve("p.mat")["objective"] == pytest.approx(2, abs=1e-5)


def test_sdpt3(blocksdp, tmp_path):
    root = 2**0.5
    model = {
        "blk": cell("s", np.array([2, 3]), "u", 1, "q", np.array([2, 2]), columns=2),
        "At": cell(
            csc_matrix([[1, 2 * root, 0, 0, 0, 0, 4 * root, 0, 5]]).T,
            np.array([[6]]),
            np.array([[0], [7], [0], [8]]),
        ),
        "C": cell(block_diag([[0, 1], [1, 0]], [[0, 0, 0], [0, 2, 3], [0, 3, 0]]), [[4]], [[]]),
        "b": 9,
    }
    savemat(tmp_path / "p.mat", model)
    assert converted(blocksdp, "p.mat") == {
        "blocks/kind": [b"psd", b"psd", b"free", b"soc", b"soc"],
        "blocks/size": [2, 3, 1, 2, 2],
        "A/indptr": [0, 7],
        "A/indices": [0, 1, 6, 8, 9, 11, 13],
        "A/data": [1, 2, 4, 5, 6, 7, 8],
        "b": [9],
        "c/indices": [1, 5, 7, 9],
        "c/data": [1, 2, 3, 4],
    }


SMALL_A = np.array([[1, 0, 0, 2], [0, 4, 2, 0]])


def write_version_73(path):
    def matlab(item, kind="double"):
        # MATLAB's strings are marked as null-terminated, and h5py's own are not.
        text, scalar = h5py.h5t.C_S1.copy(), h5py.h5s.create(h5py.h5s.SCALAR)
        text.set_size(len(kind))
        h5py.h5a.create(item.id, b"MATLAB_class", text, scalar).write(np.array(kind, "S"), text)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        a, group = csc_matrix(SMALL_A, dtype=float), matlab(file.create_group("A"))
        group.attrs["MATLAB_sparse"] = np.uint64(2)
        group["data"], group["ir"], group["jc"] = a.data, np.uint64(a.indices), np.uint64(a.indptr)
        matlab(file.create_dataset("b", data=[[5.0, 6.0]]))
        matlab(file.create_dataset("c", data=[[0.0, 0, 0, 7]]))
        matlab(matlab(file.create_group("K"), "struct").create_dataset("s", data=[[2.0]]))
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def write_big_endian(path):
    """With doubles stored as 16-bit integers, as MATLAB saves whole numbers."""

    def element(kind, data):
        return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

    def array(name, kind, shape, body):
        head = element(6, struct.pack(">II", kind, 0)) + element(5, struct.pack(">ii", *shape))
        return element(14, head + element(1, name) + body)

    def matrix(name, values):
        values = np.array(values, ">i2", ndmin=2)
        return array(name, 6, values.shape, element(3, values.tobytes("F")))

    fields = struct.pack(">HHi", 4, 5, 8) + element(1, b"s".ljust(8, b"\0")) + matrix(b"", 2)
    body = matrix(b"At", SMALL_A) + matrix(b"b", [5, 6]) + matrix(b"c", [0, 0, 0, 7])
    path.write_bytes(b"MATLAB 5.0".ljust(124) + b"\1\0MI" + body + array(b"K", 2, (1, 1), fields))


@pytest.mark.parametrize("write", [write_version_73, write_big_endian])
def test_other_kinds_of_mat_file(blocksdp, tmp_path, write):
    write(tmp_path / "p.mat")
    read = converted(blocksdp, "p.mat")
    assert (read["A/indices"], read["A/data"], read["b"]) == ([0, 2, 1], [1, 2, 3], [5, 6])
    assert (read["c/indices"], read["c/data"]) == ([2], [7])


@pytest.mark.parametrize(
    ("change", "damage", "message"),
    [
        ({"K": {"S": 2}}, bytes, "'K.S' is no field of SeDuMi's"),
        ({"K": {"s": 2, "scomplex": 2}}, bytes, "'K.scomplex' has 2, but may count only to 1"),
        ({"K": {"s": 3}}, bytes, "'A' is 2 by 4, but should have 9 rows or columns"),
        ({}, lambda data: data[:-5], "truncated"),
        ({}, lambda data: data[:-1] + bytes([data[-1] ^ 1]), "damaged"),
    ],
)
def test_bad_mat_files_are_named(blocksdp, tmp_path, change, damage, message):
    path = tmp_path / "p.mat"
    savemat(path, {"A": SMALL_A, "b": [5, 6], "c": 0, "K": {"s": 2}} | change, do_compression=True)
    path.write_bytes(damage(path.read_bytes()))
    assert message in blocksdp.refusal("convert", path, "out.h5")


def test_a_dualized_model_is_reported_as_written(blocksdp, tmp_path):
    # Minimise u + 4 v + 1 with [u 2; 2 v] positive semidefinite.
    model = (
        "VER|2|OBJSENSE|MIN|VAR|2 1|F 2|PSDCON|1|2|OBJACOORD|2|0 1|1 4|OBJBCOORD|1|"
        "HCOORD|2|0 0 0 0 1|0 1 1 1 1|DCOORD|1|0 1 0 2|"
    ).replace("|", "\n")
    (tmp_path / "p.cbf").write_text(model)
    assert blocksdp.solve("p.cbf", "-o", "s.h5")["objective"] == pytest.approx(9, abs=1e-4)
    with h5py.File(tmp_path / "s.h5") as file:
        assert file.attrs["dualized"] == 1
        assert file["model/variables"][:] == pytest.approx([4, 1], abs=1e-2)
        assert file["model/psd_multipliers"][:] == pytest.approx([1, -2, -2, 4], abs=1e-2)
    (tmp_path / "p.cbf").write_text(model.replace("MIN", "MAX"))
    assert blocksdp.solve("p.cbf")["status"] == "dual_infeasible"


@pytest.mark.skipif(shutil.which("csdp") is None, reason="needs CSDP")
def test_csdp_reads_what_we_write_and_agrees(blocksdp, tmp_path):
    def csdp(*files):
        run = subprocess.run(["csdp", *files], cwd=tmp_path, capture_output=True, check=False)
        return run.stdout.decode()

    blocksdp("generate", "rand", "--n", 8, "--m", 12, "--p", 3, "--seed", 1, "-o", "p.dat-s")
    ours = blocksdp.solve("p.dat-s", "-o", "ours.sol")["objective"]
    theirs = re.search(r"Primal objective value: (\S+)", csdp("p.dat-s", "theirs.sol"))
    assert float(theirs[1]) == pytest.approx(ours, rel=1e-5)
    blocksdp("check", "p.dat-s", "theirs.sol")

    # CSDP starts only from inside the cone.
    y, *entries = (tmp_path / "ours.sol").read_text().splitlines()
    inside = [
        f"{k} {block} {i} {j} {float(value) + 1e-5 * (i == j)}"
        for k, block, i, j, value in map(str.split, entries)
    ]
    (tmp_path / "start.sol").write_text("\n".join([y, *inside, ""]))
    start = re.search(
        r"Iter: +0 .*Pobj: +(\S+) .*Dobj: +(\S+)", csdp("p.dat-s", "next.sol", "start.sol")
    )
    assert [float(value) for value in start.groups()] == pytest.approx([ours] * 2, rel=1e-4)
