using System.Buffers;
using System.Collections.Concurrent;
using System.Text;
using System.Text.Json;
using Seatwarden.Hosting;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Logging;

/// <summary>Who and what a log line is about, for the fields of a JSON log.</summary>
internal readonly record struct LogSubject(Requester Who, string FeatureKey, long Count, ReturnCode Code = ReturnCode.Success);

/// <summary>
/// The server's log, as text or JSON. Each event is one line, even if a user's name has line breaks. Any thread may write, and
/// does not wait for the disk.
/// </summary>
internal sealed class ServerLog : IDisposable
{
    private readonly TimeProvider _time;
    private readonly LogSink? _file;
    private readonly Action<string>? _forward;
    private readonly LogSink? _console;
    private readonly ConcurrentDictionary<string, TimeSpan> _faults = [];
    private readonly LogThrottle _repeats;
    private readonly LogThrottle _onFullDisk;
    private volatile bool _isShortOfRoom;
    private volatile LogSink[] _sinks = [];
    private volatile LogSettings _settings;
    private Stamp _stamp = new(0, "");

    /// <param name="settings">Where and what to write.</param>
    /// <param name="time">Gives the timestamps.</param>
    /// <param name="console">Gets a copy of the log, if given.</param>
    public ServerLog(LogSettings settings, TimeProvider time, Stream? console = null)
        : this(forward: null, settings, time)
    {
        LogFile.CheckWritable(settings.File);
        _file = new LogSink(WriteToFile, DescribeLoss);
        _console = console is null ? null : new LogSink(bytes => console.Write(bytes.Span), DescribeLoss);
        _sinks = SinksFor(settings.File);

        string DescribeLoss(long lines) => Format(LogTopic.Warning, $"{lines} log line(s) could not be written.", null);
    }

    /// <summary>A log with neither a file nor a thread, which hands its lines to another.</summary>
    public ServerLog(Action<string>? forward, LogSettings settings, TimeProvider time)
    {
        (_forward, _settings, _time) = (forward, settings, time);
        _repeats = new(linesAMinute: 600, lines => NoteLeftOut(lines, "a client kept asking"), time);
        _onFullDisk = new(linesAMinute: 60, lines => NoteLeftOut(lines, "the log's disk is nearly full"), time);
    }

    public event Action<string>? Warned;

    public void Adopt(LogSettings settings)
    {
        _settings = settings;
        _sinks = SinksFor(settings.File);
    }

    public bool Wants(LogTopic topic) => !_settings.Excluded.Contains(topic == LogTopic.Hold ? LogTopic.Checkin : topic);

    public void Info(string message) => Write(LogTopic.Info, message);

    public void Warn(string message)
    {
        Write(LogTopic.Warning, message);
        Warned?.Invoke(message);
    }

    /// <summary>
    /// Logs an unexpected exception. The server goes on, since its holders need it. An exception that keeps recurring is logged
    /// once a minute.
    /// </summary>
    public void Fault(Exception fault)
    {
        var now = _time.Monotonic();
        var key = $"{fault.GetType()} {fault.StackTrace}";
        if (!_faults.TryGetValue(key, out var logged) || now - logged > TimeSpan.FromMinutes(1))
        {
            _faults[key] = now;
            Warn($"An internal error, which the server survives. Please report it: {fault}");
        }
    }

    /// <summary>Logs the failure of a background task that nobody else awaits.</summary>
    public async Task WatchAsync(Task work)
    {
        try
        {
            await work;
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            Fault(e);
        }
        catch (OperationCanceledException)
        {
            // The server is stopping.
        }
    }

    /// <summary>
    /// Runs a step at an interval until the result is disposed. A step that throws is logged, and the next one runs. Steps never
    /// overlap, so a disk that hangs blocks one thread of the pool, and not one more at each tick.
    /// </summary>
    public IDisposable Repeat(Func<Task> step, TimeSpan interval, TimeProvider time)
    {
        var timer = new PeriodicTimer(interval, time);
        _ = RunAsync();
        return timer;

        async Task RunAsync()
        {
            while (await timer.WaitForNextTickAsync())
            {
                await WatchAsync(Task.Run(step));
            }
        }
    }

    /// <summary>Logs a warning of several lines, each with its own timestamp.</summary>
    public void WarnLines(string message) => Array.ForEach(message.Split('\n'), Warn);

    public void Write(LogTopic topic, string message, LogSubject? subject = null)
    {
        _repeats.EndMinuteIfOver();
        _onFullDisk.EndMinuteIfOver();
        if (Wants(topic) && IsAdmitted(topic, message, subject))
        {
            Add(Format(topic, message, subject));
        }
    }

    public void Dispose()
    {
        _repeats.EndMinute();
        _onFullDisk.EndMinute();
        _file?.Dispose();
        _console?.Dispose();
    }

    // Refusals, status requests and warnings are throttled, because a client can cause any number of them without a seat. On a
    // nearly full disk most other topics are throttled too.
    private bool IsAdmitted(LogTopic topic, string message, LogSubject? subject)
    {
        var isRepeat = topic is LogTopic.Refused or LogTopic.Status or LogTopic.Warning
            && !_repeats.Admits(subject is { Who: var who } ? $"{who.User} {who.Address}" : message);
        return !isRepeat && (!_isShortOfRoom || topic is LogTopic.Info or LogTopic.Hal || _onFullDisk.Admits(topic.Spelling()));
    }

    private void NoteLeftOut(long lines, string cause) =>
        Add(Format(LogTopic.Warning, $"{lines} log line(s) were left out, as {cause}.", null));

    private void Add(string line)
    {
        _forward?.Invoke(line);
        foreach (var sink in _sinks)
        {
            sink.Add(line);
        }
    }

    private void WriteToFile(ReadOnlyMemory<byte> lines)
    {
        _isShortOfRoom = LogFile.IsShortOfRoom(_settings.File);
        LogFile.Append(_settings, lines.Span);
    }

    // The console may be the log itself, which would then have every line twice.
    private LogSink[] SinksFor(string file) => _console switch
    {
        _ when _file is null => [],
        null => [_file],
        _ when LogFile.IsOnlyStandardOutput(file) => [_console],
        _ when LogFile.IsStandardOutput(file) => [_file],
        _ => [_file, _console],
    };

    private string Format(LogTopic topic, string message, LogSubject? subject)
    {
        var now = _time.GetLocalNow();
        if (_settings.IsJson)
        {
            return Json(now, topic, message, subject);
        }

        var label = topic switch
        {
            LogTopic.Info => "",
            LogTopic.Warning or LogTopic.Hal => topic.Spelling() + ": ",
            _ => topic.Spelling() + " ",
        };
        return $"[{StampOf(now)}] {label}{UserText.OneLine(message)}\n";
    }

    // Formatted once a second, however many lines there are.
    private string StampOf(DateTimeOffset now)
    {
        var stamp = _stamp;
        if (stamp.Second != now.ToUnixTimeSeconds())
        {
            stamp = new Stamp(now.ToUnixTimeSeconds(), now.ToSecond());
            _stamp = stamp;
        }

        return stamp.Text;
    }

    private static string Json(DateTimeOffset now, LogTopic topic, string message, LogSubject? subject)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteString("time", now);
            json.WriteString("event", topic.Spelling());
            json.WriteString("message", message);
            if (subject is var (who, featureKey, count, code))
            {
                json.WriteString("vendor", FeatureKeys.VendorIn(featureKey));
                json.WriteString("feature", FeatureKeys.NameIn(featureKey));
                json.WriteNumber("count", count);
                json.WriteString("user", who.User);
                json.WriteString("host", who.Host);
                json.WriteString("address", who.Address.ToString());
                json.WriteString("project", who.Project);
                json.WriteNumber("code", (int)code);
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan) + "\n";
    }

    private sealed record Stamp(long Second, string Text);
}
