using Seatwarden.Licensing.Time;

namespace Seatwarden.Logging;

/// <summary>
/// Limits the log lines a minute for each source, so that a client that asks in a loop cannot push others' lines out of the log.
/// Any thread may call it.
/// </summary>
/// <param name="linesAMinute">The limit for one source.</param>
/// <param name="onLeftOut">Receives the number of lines that were left out, once their minute is over.</param>
/// <param name="time">The clock.</param>
internal sealed class LogThrottle(int linesAMinute, Action<long> onLeftOut, TimeProvider time)
{
    /// <summary>Sources beyond this number share one counter, since clients can make up names.</summary>
    private const int MostSources = 10_000;

    private static readonly TimeSpan Window = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, int> _lines = [];
    private TimeSpan _began = time.Monotonic();
    private long _leftOut;

    public bool Admits(string source)
    {
        lock (_lines)
        {
            EndMinuteIfOver();
            var key = _lines.Count < MostSources || _lines.ContainsKey(source) ? source : "";
            _lines[key] = _lines.GetValueOrDefault(key) + 1;
            _leftOut += _lines[key] > linesAMinute ? 1 : 0;
            return _lines[key] <= linesAMinute;
        }
    }

    /// <summary>
    /// Reports the lines left out, if their minute is over. The log calls this for every line, throttled or not, so that the
    /// report comes soon.
    /// </summary>
    public void EndMinuteIfOver()
    {
        if (time.Monotonic() - _began >= Window)
        {
            EndMinute();
        }
    }

    public void EndMinute()
    {
        lock (_lines)
        {
            _began = time.Monotonic();
            _lines.Clear();
            if (Interlocked.Exchange(ref _leftOut, 0) is > 0 and var lines)
            {
                onLeftOut(lines);
            }
        }
    }
}
