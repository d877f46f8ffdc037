// The twin of `one_round` in restore/lone/rounds, which NumPy runs slowly in a browser. The names
// are those of the Python, where the method is explained. A picture has one plane or three.

const MARGIN = 3;
const floats = (length) => new Float32Array(length);
const toLevel = (value) => (value < 0 ? 0 : value > 255 ? 255 : value);
const clippedSide = (value) => (value > 253 ? 1 : value < 2 ? -1 : 0);

// For each place from -MARGIN to length + MARGIN, the place that mirroring puts there.
function mirrored(length) {
  const period = Math.max(2 * length - 2, 1);
  return Int32Array.from({ length: length + 2 * MARGIN }, (_, index) => {
    const place = Math.abs(index - MARGIN) % period;
    return Math.min(place, period - place);
  });
}

// The sum of each pixel's 7x7 window, under weights that are symmetric down and across.
function localSum(plane, window, { rows, cols, down, across }) {
  const [sums, width] = [floats(plane.length), cols + 2 * MARGIN];
  const columns = floats(4 * width); // a row's sums down, for each distance from the middle
  for (let y = 0; y < rows; y++) {
    const [r0, r1, r2, r3, r4, r5, r6] = down.slice(y, y + 7).map((row) => row * cols);
    for (let i = 0; i < width; i++) {
      const x = across[i];
      const own = plane[r3 + x];
      const near = plane[r2 + x] + plane[r4 + x];
      const mid = plane[r1 + x] + plane[r5 + x];
      const far = plane[r0 + x] + plane[r6 + x];
      columns[4 * i] = window[24] * own + window[17] * near + window[10] * mid + window[3] * far;
      columns[4 * i + 1] = window[23] * own + window[16] * near + window[9] * mid + window[2] * far;
      columns[4 * i + 2] = window[22] * own + window[15] * near + window[8] * mid + window[1] * far;
      columns[4 * i + 3] = window[21] * own + window[14] * near + window[7] * mid + window[0] * far;
    }
    for (let x = 0, at = 4 * MARGIN; x < cols; x++, at += 4) {
      const beside = columns[at - 3] + columns[at + 5] + columns[at - 6] + columns[at + 10];
      sums[y * cols + x] = columns[at] + beside + columns[at - 9] + columns[at + 15];
    }
  }
  return sums;
}

function meanPlane(planes, { channels, size }) {
  const mean = floats(size);
  for (let c = 0; c < channels; c++) for (let n = 0; n < size; n++) mean[n] += planes[c * size + n];
  for (let n = 0; n < size; n++) mean[n] /= channels;
  return mean;
}

// Each pixel's class: a direction from 0 to 7, or 8 for none.
function edges(estimate, { slope_window, clear }, grid) {
  const { rows, cols, size, down, across } = grid;
  const [mean, cosines, sines, squares] = [meanPlane(estimate, grid), floats(size), floats(size), floats(size)];
  for (let y = 0, n = 0; y < rows; y++) {
    for (let x = 0; x < cols; x++, n++) {
      const dx = mean[y * cols + across[x + 4]] - mean[y * cols + across[x + 2]];
      const dy = mean[down[y + 4] * cols + x] - mean[down[y + 2] * cols + x];
      cosines[n] = dx * dx - dy * dy;
      sines[n] = 2 * dx * dy;
      squares[n] = dx * dx + dy * dy;
    }
  }
  const [cosine, sine, roughness] = [cosines, sines, squares].map((plane) => localSum(plane, slope_window, grid));
  const classes = new Uint8Array(size).fill(8);
  for (let n = 0; n < size; n++) {
    const agreed = cosine[n] ** 2 + sine[n] ** 2 > (clear * roughness[n]) ** 2;
    if (agreed) classes[n] = Math.round((Math.atan2(sine[n], cosine[n]) * 4) / Math.PI) & 7;
  }
  return classes;
}

function predict(estimate, classes, weights, { channels, rows, cols, size, down, across }) {
  // With the channels last, each row of a window is one run of memory.
  const [line, run] = [across.length * channels, 5 * channels];
  const woven = floats(down.length * line);
  for (let y = 0, at = 0; y < down.length; y++) {
    for (let x = 0; x < across.length; x++) {
      for (let c = 0; c < channels; c++) woven[at++] = estimate[c * size + down[y] * cols + across[x]];
    }
  }
  const [prediction, g, b] = [floats(estimate.length), channels >> 1, channels - 1];
  for (let y = 0, n = 0; y < rows; y++) {
    for (let x = 0; x < cols; x++, n++) {
      let red = 0, green = 0, blue = 0;
      for (let row = 1, w = classes[n] * 5 * run * channels; row < 6; row++) {
        const start = (y + row) * line + (x + 1) * channels;
        for (let at = start; at < start + run; at++, w += channels) {
          const value = woven[at];
          red += value * weights[w];
          green += value * weights[w + g];
          blue += value * weights[w + b];
        }
      }
      prediction[n] = toLevel(red);
      prediction[g * size + n] = toLevel(green);
      prediction[b * size + n] = toLevel(blue);
    }
  }
  return prediction;
}

// The covariance of each pixel's error, as (pixels, channels, channels).
function spread(estimate, prediction, hit, shape, tuned, grid) {
  const [{ channels, size }, { spread_window, least_trust, local_share, usual_share, floor }] = [grid, tuned];
  const [trust, products, square] = [meanPlane(hit, grid), floats(size), channels * channels];
  for (let n = 0; n < size; n++) trust[n] = 1 + least_trust - trust[n];
  const [total, covariance] = [localSum(trust, spread_window, grid), floats(size * square)];
  for (let a = 0; a < channels; a++) {
    for (let b = a; b < channels; b++) {
      for (let n = 0, i = a * size, j = b * size; n < size; n++, i++, j++) {
        products[n] = trust[n] * (estimate[i] - prediction[i]) * (estimate[j] - prediction[j]);
      }
      const sums = localSum(products, spread_window, grid);
      for (let n = 0; n < size; n++) {
        covariance[n * square + a * channels + b] = covariance[n * square + b * channels + a] = sums[n] / total[n];
      }
    }
  }
  for (let at = 0; at < covariance.length; at += square) {
    let activity = 0;
    for (let i = 0; i < square; i += channels + 1) activity += covariance[at + i];
    for (let i = 0; i < square; i++) {
      covariance[at + i] = local_share * covariance[at + i] + usual_share * shape[i] * activity;
    }
    for (let i = 0; i < square; i += channels + 1) covariance[at + i] += floor;
  }
  return covariance;
}

// The allowance for a black or white sample whose neighbours are the same.
function clipping(noisy, estimate, window, { channels, rows, cols, size, down, across }) {
  const clipped = floats(noisy.length);
  for (let c = 0, n = 0; c < channels; c++) {
    for (let y = 0; y < rows; y++) {
      for (let x = 0; x < cols; x++, n++) {
        const own = clippedSide(noisy[n]);
        let sum = 0;
        for (let i = 0; own && i < 49; i++) {
          if (window[i]) sum += window[i] * clippedSide(estimate[c * size + down[y + ((i / 7) | 0)] * cols + across[x + (i % 7)]]);
        }
        clipped[n] = Math.max(own * sum, 0);
      }
    }
  }
  return clipped;
}

// `hypotheses` to `conclude`, a pixel at a time. Hypothesis k takes its binary digits for the hits.
function weigh({ noisy, impulse, repeats, exposure, priors, grey, peaks, tuned }, prediction, spreads, clipped, grid) {
  const [{ channels, size }, { least_intact, generous }] = [grid, tuned];
  const [last, square] = [2 ** channels - 1, channels * channels];
  const each = (length = 1) => new Float64Array((last + 1) * length);
  const [expected, covariance, distance, height, hitChance, weight] = [each(channels), each(square), each(), each(), each(), each()];
  const believed = Uint8Array.from(weight, (_, k) => channels - k.toString(2).replaceAll("0", "").length);
  const spoilt = priors.subarray(1).reduce((sum, prior) => sum + prior);
  const [proposal, chance] = [floats(noisy.length), floats(noisy.length)];
  height[last] = hitChance[0] = 1;

  for (let n = 0; n < size; n++) {
    for (let k = 1; k <= last; k++) {
      const c = 31 - Math.clz32(k);
      hitChance[k] = hitChance[k - (1 << c)] * impulse[c * size + n];
    }
    const isGrey = noisy[n] === noisy[(channels >> 1) * size + n] && noisy[n] === noisy[(channels - 1) * size + n];
    const alike = isGrey && grey ? (grey * impulse[n]) / hitChance[last] : 0;
    let total = (weight[last] = priors[last] * exposure[n] * (1 - grey + alike) * hitChance[last]);
    let byChance = total;

    for (let i = 0; i < square; i++) covariance[last * square + i] = spreads[n * square + i];
    for (let k = last - 1; k >= 0; k--) {
      // `believe`: k is the hypothesis `old`, with channel c intact too.
      const c = 31 - Math.clz32(last - k);
      const old = k + (1 << c);
      const row = old * square + c * channels;
      const inverse = 1 / covariance[row + c];
      const surprise = noisy[c * size + n] - prediction[c * size + n] - expected[old * channels + c];
      for (let a = 0; a < channels; a++) {
        const slope = covariance[row + a] * inverse;
        expected[k * channels + a] = expected[old * channels + a] + slope * surprise;
        // Only the channels after c are yet to be believed, so only their rows are needed.
        for (let b = 0; a > c && b < channels; b++) {
          covariance[k * square + a * channels + b] = covariance[old * square + a * channels + b] - slope * covariance[row + b];
        }
      }
      distance[k] = distance[old] + surprise * surprise * inverse;
      height[k] = height[old] * (Math.sqrt(inverse) + clipped[c * size + n]);

      const fall = 4 / (4 + distance[k]); // `student_bell` raises it to the power 2 + believed / 2
      const power = fall * fall * (believed[k] & 2 ? fall : 1) * (believed[k] & 1 ? Math.sqrt(fall) : 1);
      const bell = peaks[believed[k]] * height[k] * power;
      if (k) {
        const prior = priors[k] * exposure[n] * hitChance[k];
        byChance += prior;
        weight[k] = prior * bell;
      } else {
        const familiar = Math.max(repeats[n] - generous * byChance, 0);
        weight[0] = Math.max(1 - spoilt * exposure[n], least_intact) * (bell + familiar);
      }
      total += weight[k];
    }

    for (let c = 0; c < channels; c++) {
      let error = 0, hit = 0;
      for (let k = 0; k <= last; k++) {
        error += weight[k] * expected[k * channels + c];
        hit += weight[k] * ((k >> c) & 1);
      }
      proposal[c * size + n] = toLevel(prediction[c * size + n] + error / total);
      chance[c * size + n] = hit / total;
    }
  }
  return [proposal, chance];
}

// The new estimate and the new probabilities. All arrays are flat.
export function oneRound(given) {
  const { channels, rows, cols, noisy, estimate, hit, weights, shape, tuned } = given;
  const size = rows * cols;
  const grid = { channels, rows, cols, size, down: mirrored(rows), across: mirrored(cols) };
  const prediction = predict(estimate, edges(estimate, tuned, grid), weights, grid);
  const covariance = spread(estimate, prediction, hit, shape, tuned, grid);
  const clipped = clipping(noisy, estimate, tuned.clipped_window, grid);
  const [proposal, chance] = weigh(given, prediction, covariance, clipped, grid);
  for (let n = 0; n < size; n++) {
    const pull = tuned.inertia * Math.min(hit[n], hit[(channels >> 1) * size + n], hit[(channels - 1) * size + n]);
    for (let i = n; i < proposal.length; i += size) proposal[i] += pull * chance[i] * (estimate[i] - proposal[i]);
  }
  return [proposal, chance];
}
