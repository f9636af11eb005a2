using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Hal.Peers;

/// <summary>Keeps asking one peer how it is, and logs when that changes.</summary>
internal sealed class PeerWatch(PeerNetwork network, int number, ServerLog log, TimeProvider time)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly PeerConnection _connection = new(network, number);
    private volatile PeerReport? _report;
    private long _lastHeard = time.GetTimestamp();
    private string? _logged;

    public int Number => number;

    /// <summary>Null while it is down, out of reach or refused.</summary>
    public PeerReport? Report => _report;

    /// <summary>Why it is refused, if it is.</summary>
    public string? WhyRefused { get; private set; }

    /// <summary>How far its steady time is ahead of ours, as last heard. It stays known while the peer is down.</summary>
    public SteadyStamp? Lead { get; private set; }

    public TimeSpan Silence => time.GetElapsedTime(Volatile.Read(ref _lastHeard));

    public async Task RunAsync(CancellationToken stop)
    {
        using var timer = new PeriodicTimer(Interval, time);
        do
        {
            await AskAsync(stop);
            var state = DescribeState();
            if (state != _logged && !stop.IsCancellationRequested)
            {
                _logged = state;
                log.Write(LogTopic.Hal, $"Connection with HAL peer {number}, {network.AddressOf(number)}, {state}");
            }
        }
        while (await timer.WaitForNextTickAsync(stop));
    }

    private async Task AskAsync(CancellationToken stop)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        // A new connection takes longer than a question on an open one.
        deadline.CancelAfter(_report is null ? 2 * Patience : Patience);
        try
        {
            _report = await _connection.CallAsync(PeerCall.Report, [], PeerReport.Read, deadline.Token);
            if (_report.Steady is { } theirs)
            {
                Lead = theirs with { Time = theirs.Time - time.Steady() };
            }

            WhyRefused = null;
            Volatile.Write(ref _lastHeard, time.GetTimestamp());
        }
        catch (ConnectionException e)
        {
            _report = null;
            WhyRefused = e.Error.Code == ReturnCode.BadConfiguration ? e.Error.Message : null;
        }
    }

    private string DescribeState()
    {
        if (_report is not null)
        {
            return "is up!";
        }

        return WhyRefused is null ? "is down." : $"is refused: {WhyRefused}.";
    }
}
