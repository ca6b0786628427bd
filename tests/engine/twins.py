"""Slow, obvious float64 versions of the loops, written from the papers' own formulas."""

import itertools

import numpy as np


def mirrored(plane, margin):
    return np.pad(plane.astype(float), margin, "symmetric")


def positions(source, target, sampling):
    x = np.arange(target)
    return x * source / target if sampling == "point" else (x + 0.5) * source / target - 0.5


def convolve(plane, kernel, radius, ys, xs):
    """Eq. (1) of Shi and Reichenbach, normalised: the samples weighed by `kernel(dx, dy)`."""
    margin = radius + 2
    padded = mirrored(plane, margin)
    total, weights = 0, 0
    for j, k in itertools.product(range(1 - radius, radius + 1), repeat=2):
        rows, columns = np.floor(ys).astype(int)[:, None] + j, np.floor(xs).astype(int) + k
        weight = kernel(xs - columns, ys[:, None] - rows)
        total, weights = total + weight * padded[rows + margin, columns + margin], weights + weight
    return total / weights


def lanczos(x, y):
    return np.sinc(x) * np.sinc(x / 3) * np.sinc(y) * np.sinc(y / 3)


def pcc_components(x, y):
    """f33, f32, f23, f30, f03 and f00, as in Fig. 2 of Shi and Reichenbach."""
    x, y = np.broadcast_arrays(np.abs(x), np.abs(y))

    def pieces(x, y):
        u, v = (x - 2) ** 2, (y - 2) ** 2
        where = [(x <= 1) & (y <= 1), (x <= 2) & (y <= 1), (x <= 1) & (y <= 2), (x <= 2) & (y <= 2)]
        f33 = [
            x**3 * y**3 - x**2 * y**2,
            u * (5 * x * y**3 - 4 * x * y**2 - 4 * y**3 + 3 * y**2),
            v * (5 * x**3 * y - 4 * x**2 * y - 4 * x**3 + 3 * x**2),
            u * v * (9 * x * y - 8 * x - 8 * y + 7),
        ]
        f32 = [
            x**3 * y**2 - x**2 * y**2,
            u * (x * y**2 - y**2),
            v * (4 * x**3 * y - 4 * x**2 * y - 3 * x**3 + 3 * x**2),
            u * v * (4 * x * y - 4 * y - 3 * x + 3),
        ]
        f30 = [
            x**3 - x**2,
            u * (x - 1),
            v * (2 * x**3 * y - 2 * x**2 * y - x**3 + x**2),
            u * v * (2 * x * y - 2 * y - x + 1),
        ]
        f00 = [
            x**2 * y**2 - x**2 - y**2 + 1,
            u * (2 * x * y**2 - 2 * y**2 - 2 * x + 2),
            v * (2 * x**2 * y - 2 * x**2 - 2 * y + 2),
            u * v * (4 * x * y - 4 * y - 4 * x + 4),
        ]
        return [np.select(where, f) for f in (f33, f32, f30, f00)]

    f33, f32, f30, f00 = pieces(x, y)
    _, f23, f03, _ = pieces(y, x)
    return np.array([f33, f32, f23, f30, f03, f00])


def pcc_kernel(values):
    return lambda x, y: np.tensordot([*values, 1], pcc_components(x, y), 1)


def markov(dx, dy, dc):
    return lambda x, y: np.exp(-np.sqrt((x / dx) ** 2 + (y / dy) ** 2 + dc * x * y))


def blurred(correlation, sigma):
    """A correlation function smoothed by a Gaussian, by summing over rings about the origin."""
    if not sigma:
        return correlation
    radii, spans = np.polynomial.legendre.leggauss(90)
    radii, angles = (radii[:, None] + 1) * 6, np.linspace(0, 2 * np.pi, 128, endpoint=False)
    u, v = (radii * np.cos(angles)).ravel(), (radii * np.sin(angles)).ravel()
    area, values = (spans[:, None] * radii).repeat(len(angles)), correlation(u, v)

    def at(x, y):
        points, which = np.unique(np.round(x + 1j * y, 9), return_inverse=True)
        weights = (area * np.exp(-((u - p.real) ** 2 + (v - p.imag) ** 2) / (2 * sigma**2)) for p in points)
        return np.array([w @ values / w.sum() for w in weights])[which]

    return at


def pcc_system(phases, among_inputs, to_output):
    """H and K of eq. (15) and (16) for all six components, as means over the output grid."""
    y, x = (np.indices((4, 4)) - 1).reshape(2, -1)
    gram = among_inputs(x - x[:, None], y - y[:, None])
    down, across = (np.ravel(grid)[:, None] for grid in np.meshgrid(phases, phases))
    parts = pcc_components(across - x, down - y)
    h = np.einsum("ipk,kl,jpl->ij", parts, gram, parts, optimize=True)
    return h / len(down), np.einsum("ipk,pk->i", parts, to_output(across - x, down - y)) / len(down)


def pcc_optimum(*grid_and_scene):
    h, k = pcc_system(*grid_and_scene)
    return np.linalg.solve(h[:5, :5], k[:5] - h[:5, 5])


def fit_scene(plane, rows, columns):
    """dx, dy and dc of one tile, by eq. (31)."""
    padded, tile = mirrored(plane, 3), plane[rows, columns].astype(float)
    a = b = c = 0
    for n, m in itertools.product(range(-3, 4), repeat=2):
        forward = 1 if (n, m) >= (0, 0) else -1
        shifted = padded[3 + forward * n :, 3 + forward * m :][: len(plane), : plane.shape[1]][rows, columns]
        distance = np.log(1 - np.mean((shifted - tile) ** 2) / (2 * tile.var())) ** 2
        a += (1372 * m * m - 784 * n * n) * distance / 1267728
        b += (1372 * n * n - 784 * m * m) * distance / 1267728
        c += m * n * distance / 784
    return a**-0.5, b**-0.5, c


def between_tiles(values, tile, ys, xs):
    """Bilinear interpolation between tile centres."""
    centres = [(np.arange(count) + 0.5) * tile - 0.5 for count in values.shape]
    rows = np.array([np.interp(xs, centres[1], row) for row in values])
    return np.array([np.interp(ys, centres[0], column) for column in rows.T]).T


def dcci(plane, threshold=1.15, exponent=5):
    """One doubling, pixel by pixel as in section III of Zhou, Shen and Dong."""
    padded = mirrored(plane, 4)
    big = np.zeros((2 * len(padded), 2 * padded.shape[1]))
    big[::2, ::2] = padded

    def choose(i, j, g1, g2, first, second):
        p1, p2 = (
            sum(w * big[i + k * down, j + k * across] for k, w in ((-3, -1), (-1, 9), (1, 9), (3, -1))) / 16
            for down, across in (first, second)
        )
        if (1 + g1) / (1 + g2) > threshold:
            return p2
        if (1 + g2) / (1 + g1) > threshold:
            return p1
        w1, w2 = 1 / (1 + g1**exponent), 1 / (1 + g2**exponent)
        return (w1 * p1 + w2 * p2) / (w1 + w2)

    for i, j in itertools.product(range(3, len(big) - 4, 2), range(3, big.shape[1] - 4, 2)):
        around = list(itertools.product((3, 1, -1), repeat=2))
        g1 = sum(abs(big[i + m, j - n] - big[i + m - 2, j - n + 2]) for m, n in around)
        g2 = sum(abs(big[i + m, j + n] - big[i + m - 2, j + n - 2]) for m, n in around)
        big[i, j] = choose(i, j, g1, g2, (-1, 1), (1, 1))
    for i, j in itertools.product(range(8, len(big) - 8), range(8, big.shape[1] - 8)):
        if (i + j) % 2:
            g1 = sum(abs(big[i + m, j - n] - big[i + m, j - n + 2]) for m in (-1, 1) for n in (0, 2))
            g1 += sum(abs(big[i + m, j - 1] - big[i + m, j + 1]) for m in (-2, 0, 2))
            g2 = sum(abs(big[i - m, j + n] - big[i - m + 2, j + n]) for m in (0, 2) for n in (-1, 1))
            g2 += sum(abs(big[i - 1, j + n] - big[i + 1, j + n]) for n in (-2, 0, 2))
            big[i, j] = choose(i, j, g1, g2, (0, 1), (1, 0))
    return big[8:-8, 8:-8]


def wiener(plane, ys, xs, input_blur, output_blur, noise, rho, radius):
    """Eq. (5) of Price and Hayes, solved afresh for each output pixel."""
    scene = markov(-1 / np.log(rho), -1 / np.log(rho), 0)
    y, x = (np.indices((2 * radius + 1,) * 2) - radius).reshape(2, -1)
    gram = blurred(scene, np.sqrt(2) * input_blur)(x - x[:, None], y - y[:, None]) + noise * np.eye(len(x))
    system = np.block([[gram, np.ones((len(x), 1))], [np.ones(len(x)), 0]])
    rows, columns = (np.ceil(p - 0.5 - 1e-9).astype(int) for p in (ys, xs))
    cross = blurred(scene, np.hypot(input_blur, output_blur))(
        x - (xs - columns)[:, None], y - (ys - rows)[:, None, None]
    )
    weights = np.pad(cross, ((0, 0), (0, 0), (0, 1)), constant_values=1) @ np.linalg.inv(system)[:, :-1]
    margin = radius + 1
    return (
        weights * mirrored(plane, margin)[rows[:, None, None] + y + margin, columns[:, None] + x + margin]
    ).sum(-1)
