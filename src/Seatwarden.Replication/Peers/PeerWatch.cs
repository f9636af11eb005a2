using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Protocol.Transport;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Peers;

/// <summary>A peer's latest report, with what is needed to compare it with this member's log.</summary>
/// <param name="Report">What the peer said.</param>
/// <param name="IsLeader">Whether the peer said that it leads.</param>
/// <param name="OwnIndex">How far this member had applied the log before it asked.</param>
internal sealed record PeerAnswer(PeerReport Report, bool IsLeader, long OwnIndex);

/// <summary>
/// Polls one peer for its report, and logs when the peer goes up or down. One loop calls <see cref="LookAsync"/>, and other
/// threads read the properties.
/// </summary>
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

    /// <summary>The peer's latest report. Null while it is down, out of reach or refused.</summary>
    public PeerReport? Report => _answer?.Report;

    public PeerAnswer? Answer => _answer;

    /// <summary>When the last finished poll began, in monotonic time, whether or not it was answered.</summary>
    public TimeSpan? LastAsked { get; private set; }

    /// <summary>Why the peer does not match this member, if it does not.</summary>
    public string? WhyRefused { get; private set; }

    /// <summary>
    /// How far the peer's monotonic time is ahead of ours, as last heard. This stays known while the peer is down.
    /// </summary>
    public MonotonicStamp? Lead { get; private set; }

    public TimeSpan Silence => time.GetElapsedTime(Volatile.Read(ref _lastHeard));

    /// <summary>The commits that the peer knows of from outside the Raft log.</summary>
    public Evidence[] Evidence { get; private set; } = [];

    /// <summary>The highest index of that group's log that the peer has applied since it got its vote.</summary>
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
        // Allow more time if the connection has to be made first.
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

    // A peer that has left the group may rejoin with the same files, so its highest index is kept meanwhile.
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
