using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Protocol.Transport;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Peers;

/// <param name="Report">What a peer said.</param>
/// <param name="IsLeader">Whether it said that it leads.</param>
/// <param name="OwnIndex">How far this member had applied the log before it asked.</param>
internal sealed record PeerAnswer(PeerReport Report, bool IsLeader, long OwnIndex);

/// <summary>Keeps asking one peer how it is, and logs when that changes.</summary>
internal sealed class PeerWatch(PeerNetwork network, int number, Func<long> ownIndex, ServerLog log, TimeProvider time)
{
    public static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(150);

    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(1);

    private readonly PeerConnection _connection = new(network, number);
    private volatile PeerAnswer? _answer;
    private long _lastHeard = time.GetTimestamp();
    private string? _logged;
    private Guid _group;
    private long _highestIndex;

    public int Number => number;

    /// <summary>Null while it is down, out of reach or refused.</summary>
    public PeerReport? Report => _answer?.Report;

    public PeerAnswer? Answer => _answer;

    /// <summary>When the last question that is settled was put, in monotonic time.</summary>
    public TimeSpan? LastAsked { get; private set; }

    /// <summary>Why it is refused, if it is.</summary>
    public string? WhyRefused { get; private set; }

    /// <summary>How far its monotonic time is ahead of ours, as last heard. It stays known while the peer is down.</summary>
    public MonotonicStamp? Lead { get; private set; }

    public TimeSpan Silence => time.GetElapsedTime(Volatile.Read(ref _lastHeard));

    /// <summary>The commits that it knows of from outside the Raft log.</summary>
    public Evidence[] Evidence { get; private set; } = [];

    /// <summary>The furthest that it has applied that group's log since it got its vote.</summary>
    public long HighestIndexIn(Guid group) => group == _group ? _highestIndex : 0;

    /// <summary>Called at every <see cref="Interval"/>.</summary>
    public async Task LookAsync(CancellationToken stop)
    {
        var asked = time.Monotonic();
        await AskAsync(stop);
        LastAsked = asked;
        var state = DescribeState();
        if (state != _logged && !stop.IsCancellationRequested)
        {
            _logged = state;
            log.Write(LogTopic.Hal, $"Connection with HAL peer {network.AddressOf(number).HostAndPort} {state}");
        }
    }

    private Evidence OfThisPeer(Evidence evidence) => evidence with { Source = $"{evidence.Source} on HAL server {number}" };

    private async Task AskAsync(CancellationToken stop)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        // A new connection takes longer than a question on an open one.
        deadline.CancelAfter(_answer is null ? 2 * CallTimeout : CallTimeout);
        try
        {
            var applied = ownIndex();
            var stamp = BitConverter.GetBytes(PeerReport.StampOf(Evidence));
            var report = await _connection.CallAsync(PeerCall.Report, stamp, PeerReport.Read, deadline.Token);
            _answer = new(report, IsLeader: report.IsMember && report.Leader == number, applied);
            NoteProgress(report);
            Lead = report.Monotonic with { Time = report.Monotonic.Time - time.Monotonic() };
            Evidence = report.Evidence?.Select(OfThisPeer).ToArray() ?? Evidence;
            WhyRefused = null;
            Volatile.Write(ref _lastHeard, time.GetTimestamp());
        }
        catch (ConnectionException e)
        {
            _answer = null;
            WhyRefused = e.Error.Code == ReturnCode.BadConfiguration ? e.Error.Message : null;
        }
    }

    // One that has stepped out may come back with the same files.
    private void NoteProgress(PeerReport report)
    {
        if (!report.IsOut)
        {
            _highestIndex = report.IsMember ? Math.Max(HighestIndexIn(report.Group), report.Applied.Index) : 0;
            _group = report.Group;
        }
    }

    private string DescribeState()
    {
        if (Report is { } report)
        {
            return report.IsOut ? $"is up, but that server is out: {report.WhyOut}." : "is up!";
        }

        return WhyRefused is null ? "is down." : $"is refused: {WhyRefused}.";
    }
}
