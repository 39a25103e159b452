// Drawing on a canvas, in the units of what is drawn.

export const BLUE = "#1769aa", GREY = "#9aa7b4", RED = "#c62828", INK = "#1c2733";
const MARGIN = { left: 42, right: 12, top: 8, bottom: 20 };

// A cleared canvas, sharp on any screen.
export function surface(id) {
  const canvas = document.getElementById(id);
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "13px system-ui";
  return { pen, width, height };
}

function tickStep(span, most) {
  const decade = 10 ** Math.floor(Math.log10(span / most));
  return [1, 2, 5, 10].map((factor) => factor * decade).find((step) => span / step <= most);
}

// With `toScale` the x axis is lengthened, or the y axis, until a unit is as long on both.
export function chart(id, [left, right], [bottom, top], toScale = false) {
  const { pen, width, height } = surface(id);
  const across = width - MARGIN.left - MARGIN.right, up = height - MARGIN.top - MARGIN.bottom;
  if (toScale) {
    const perPixel = Math.max((right - left) / across, (top - bottom) / up);
    const spare = (perPixel * up - (top - bottom)) / 2;
    [right, bottom, top] = [left + perPixel * across, bottom - spare, top + spare];
  }
  const place = ([x, y]) => [
    MARGIN.left + ((x - left) / (right - left)) * across,
    MARGIN.top + ((top - y) / (top - bottom)) * up,
  ];
  const line = (points, colour, thickness = 2) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness, lineCap: "round" });
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...place(point)));
    pen.stroke();
  };
  const dot = (point, colour = BLUE, radius = 7) => {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(...place(point), radius, 0, 2 * Math.PI);
    pen.fill();
  };
  const band = (low, high, colour) => {
    const [from, to] = [high, low].map((y) => place([0, Math.min(top, Math.max(bottom, y))])[1]);
    pen.fillStyle = colour;
    pen.fillRect(MARGIN.left, from, across, to - from);
  };
  // It is kept on the chart, whatever it labels.
  const text = (words, point, colour = INK) => {
    const [x, y] = place(point), long = pen.measureText(words).width;
    Object.assign(pen, { fillStyle: colour, textAlign: "left" });
    const start = x + 8 + long > width - MARGIN.right ? x - 8 - long : x + 8;
    pen.fillText(words, start, Math.min(Math.max(y + 4, MARGIN.top + 12), MARGIN.top + up - 4));
  };

  Object.assign(pen, { fillStyle: "#5b6875", textAlign: "center" });
  // A limit of five steps leaves at least two labels, however low the chart is.
  const xStep = tickStep(right - left, 6), yStep = tickStep(top - bottom, Math.max(up / 26, 5));
  for (let x = Math.ceil(left / xStep) * xStep; x <= right; x += xStep) {
    line([[x, bottom], [x, top]], "#e6ebf0", 1);
    pen.fillText(+x.toFixed(6), Math.min(place([x, 0])[0], width - 16), height - 4);
  }
  for (let y = Math.ceil(bottom / yStep) * yStep; y <= top; y += yStep) {
    line([[left, y], [right, y]], "#e6ebf0", 1);
    pen.fillText(+y.toFixed(6), 20, place([0, y])[1] + 4);
  }
  pen.beginPath();
  pen.rect(MARGIN.left, MARGIN.top, across, up);
  pen.clip();
  return { line, dot, band, text, left, right };
}
