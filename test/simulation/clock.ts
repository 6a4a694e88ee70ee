// The clock of the model and of the Worker. It stands still between jumps, and never goes back between runs.
const RealDate = Date;
let time = 0;

class StoppedDate extends RealDate {
  constructor(...args) {
    super(...(args.length > 0 ? args : [time]));
  }

  static now = () => time;
}

export function jump(seconds) {
  time = (time || RealDate.now()) + seconds * 1000;
  globalThis.Date = StoppedDate;
}

export function releaseClock() {
  globalThis.Date = RealDate;
}
