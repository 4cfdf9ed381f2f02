import { type KeyboardEvent, type PointerEvent, type ReactNode, useState } from "react";
import { Link } from "wouter";
import type { Tone } from "../tone.ts";
import styles from "./bar-chart.module.css";

export interface Bar {
  key: string;
  /** Stacked from the bottom. */
  parts: { value: number; tone: Tone; isHollow?: boolean }[];
  /** All that the bar says, in words. */
  readout: string;
  link?: { href: string; label: string };
}

export interface BarChartProps {
  label: string;
  /** What the whole chart says, in words. */
  summary: string;
  /** Oldest first. */
  bars: Bar[];
  /** Room for this many, so that a few bars are no wider than many. */
  places?: number;
  /** Writes the top of the scale. Without it the chart is a low strip. */
  format?: (value: number) => string;
}

const CHART_HEIGHT_PX = 88;
const STRIP_HEIGHT_PX = 28;
const LOWEST_PART_PX = 2;
const GAP_SHARE = 0.24;

function totalOf({ parts }: Bar): number {
  return parts.reduce((sum, part) => sum + part.value, 0);
}

/** To a keyboard and a screen reader it is a slider, whose values are the bars' readouts. */
export default function BarChart(props: BarChartProps): ReactNode {
  const { label, summary, bars, format } = props;
  const [chosenKey, setChosenKey] = useState<string>();
  const chosen = bars.find((bar) => bar.key === chosenKey) ?? bars.at(-1);
  const index = chosen ? bars.indexOf(chosen) : 0;
  const places = Math.max(props.places ?? 1, bars.length);
  const unused = places - bars.length;
  const top = Math.max(0, ...bars.map(totalOf));
  const heightPx = format ? CHART_HEIGHT_PX : STRIP_HEIGHT_PX;

  const choose = (wanted: number): void =>
    setChosenKey(bars[Math.min(Math.max(wanted, 0), bars.length - 1)]?.key);

  function onPointer({ clientX, currentTarget }: PointerEvent): void {
    const { left, width } = currentTarget.getBoundingClientRect();
    choose(Math.floor(((clientX - left) / width) * places) - unused);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const moves = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: bars.length };
    if (event.key in moves) {
      event.preventDefault();
      choose(moves[event.key as keyof typeof moves]);
    }
  }

  return (
    <figure className={styles.chart}>
      <figcaption>
        <span>{summary}</span>
        {format && top > 0 && <span className={styles.scale}>max {format(top)}</span>}
      </figcaption>
      <div
        role="slider"
        tabIndex={0}
        aria-label={label}
        aria-valuemin={1}
        aria-valuemax={bars.length}
        aria-valuenow={index + 1}
        aria-valuetext={chosen?.readout}
        onPointerMove={onPointer}
        onPointerDown={onPointer}
        onKeyDown={onKeyDown}
      >
        <svg width="100%" height={heightPx} aria-hidden="true">
          {Array.from({ length: places }, (_, place) => place).map((place) => (
            <svg
              key={place}
              x={`${((place + GAP_SHARE / 2) / places) * 100}%`}
              width={`${((1 - GAP_SHARE) / places) * 100}%`}
              data-chosen={place - unused === index}
              aria-hidden="true"
            >
              <rect className={styles.track} width="100%" height="100%" rx={2} />
              <Stack parts={bars[place - unused]?.parts ?? []} top={top} heightPx={heightPx} />
            </svg>
          ))}
        </svg>
      </div>
      <p className={styles.readout}>
        {chosen?.readout}
        {chosen?.link && (
          <>
            {" "}
            · <Link href={chosen.link.href}>{chosen.link.label}</Link>
          </>
        )}
      </p>
    </figure>
  );
}

function Stack(props: Pick<Bar, "parts"> & { top: number; heightPx: number }): ReactNode {
  const { top, heightPx } = props;
  const parts = props.parts.filter(({ value }) => value > 0);
  // One failure among thousands of successes must still show.
  const sharedPx = heightPx - parts.length * LOWEST_PART_PX;
  const heights = parts.map(({ value }) => LOWEST_PART_PX + (value / top) * sharedPx);
  return parts.map(({ tone, isHollow }, index) => (
    <rect
      key={tone}
      data-tone={tone}
      data-hollow={isHollow}
      y={heights.slice(0, index + 1).reduce((y, height) => y - height, heightPx)}
      width="100%"
      height={heights[index]}
      rx={2}
    />
  ));
}
