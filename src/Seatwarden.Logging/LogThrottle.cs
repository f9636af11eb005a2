using Seatwarden.Licensing.Time;

namespace Seatwarden.Logging;

/// <summary>
/// Lets so many lines a minute through for each source, so that a client which asks in a loop pushes nobody else's lines out of
/// the log. Any thread may call it.
/// </summary>
/// <param name="linesAMinute">For one source.</param>
/// <param name="onLeftOut">Gets the number of lines that were left out, with the first line after their minute.</param>
/// <param name="time">The clock.</param>
internal sealed class LogThrottle(int linesAMinute, Action<long> onLeftOut, TimeProvider time)
{
    /// <summary>Clients can make up names. Any further source is counted with the others beyond this.</summary>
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

    /// <summary>For any line of the log, so that the count does not wait for one of the same kind.</summary>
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
