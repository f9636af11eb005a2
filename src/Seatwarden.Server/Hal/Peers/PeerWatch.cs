using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Hal.Peers;

/// <param name="Report">What a peer said.</param>
/// <param name="IsLeader">Whether it said that it leads.</param>
/// <param name="OwnIndex">How far this member had applied the log before it asked.</param>
internal sealed record PeerAnswer(PeerReport Report, bool IsLeader, long OwnIndex);

/// <summary>Keeps asking one peer how it is, and logs when that changes.</summary>
internal sealed class PeerWatch(PeerNetwork network, int number, Func<long> ownIndex, ServerLog log, TimeProvider time)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan FetchTimeout = TimeSpan.FromSeconds(30);

    private readonly PeerConnection _connection = new(network, number);
    private volatile PeerAnswer? _answer;
    private long _lastHeard = time.GetTimestamp();
    private string? _logged;
    private HistorySpan? _histories;

    public int Number => number;

    /// <summary>Null while it is down, out of reach or refused.</summary>
    public PeerReport? Report => _answer?.Report;

    public PeerAnswer? Answer => _answer;

    /// <summary>When the last question that is settled was put, in steady time.</summary>
    public TimeSpan? LastAsked { get; private set; }

    /// <summary>The furthest that it has applied the log since it got its vote.</summary>
    public long HighestIndex { get; private set; }

    /// <summary>Why it is refused, if it is.</summary>
    public string? WhyRefused { get; private set; }

    /// <summary>How far its steady time is ahead of ours, as last heard. It stays known while the peer is down.</summary>
    public SteadyStamp? Lead { get; private set; }

    public TimeSpan Silence => time.GetElapsedTime(Volatile.Read(ref _lastHeard));

    /// <summary>The commits that it knows of from outside the Raft log.</summary>
    public IEnumerable<Evidence> Evidence => Report?.Details is { } details
        ? details.Evidence.Select(evidence => evidence with
        {
            Source = $"{evidence.Source} on HAL server {number}",
            FetchState = details.OfferedStates.Contains(evidence.Commit) ? () => FetchStateAsync(evidence.Commit) : null,
        })
        : [];

    /// <returns>Null if it does not answer, or has it no more.</returns>
    public async Task<byte[]?> FetchStateAsync(CommitId commit)
    {
        using var deadline = new CancellationTokenSource(FetchTimeout);
        using var connection = new PeerConnection(network, number);
        try
        {
            var argument = BinaryFields.Encode(commit.Write);
            var state = await connection.CallAsync(PeerCall.State, argument, BinaryFields.ReadBlob, deadline.Token);
            return state.Length > 0 ? state : null;
        }
        catch (ConnectionException)
        {
            return null;
        }
    }

    public async Task RunAsync(CancellationToken stop)
    {
        using var timer = new PeriodicTimer(Interval, time);
        do
        {
            var asked = time.Steady();
            await AskAsync(stop);
            LastAsked = asked;
            var state = DescribeState();
            if (state != _logged && !stop.IsCancellationRequested)
            {
                _logged = state;
                log.Write(LogTopic.Hal, $"Connection with HAL peer {network.AddressOf(number).HostAndPort} {state}");
            }
        }
        while (await timer.WaitForNextTickAsync(stop));
    }

    private async Task AskAsync(CancellationToken stop)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        // A new connection takes longer than a question on an open one.
        deadline.CancelAfter(_answer is null ? 2 * Patience : Patience);
        try
        {
            var applied = ownIndex();
            var report = await _connection.CallAsync(PeerCall.Report, [], PeerReport.Read, deadline.Token);
            _answer = new(report, IsLeader: report.IsMember && report.Leader == number, applied);
            NoteProgress(report);
            if (report.Steady is { } theirs)
            {
                Lead = theirs with { Time = theirs.Time - time.Steady() };
            }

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
        if (report.Details is not { IsOut: false } details)
        {
            return;
        }

        // It may have lost its state and founded another group while it was out of reach.
        var earlier = details.Histories.IsApartFrom(_histories) ? 0 : HighestIndex;
        HighestIndex = report.IsMember ? Math.Max(earlier, details.AppliedIndex) : 0;
        if (details.Histories != HistorySpan.Unknown)
        {
            _histories = details.Histories;
        }
    }

    private string DescribeState()
    {
        if (Report is { } report)
        {
            return report.Details is { IsOut: true, WhyOut: var why } ? $"is up, but that server is out: {why}." : "is up!";
        }

        return WhyRefused is null ? "is down." : $"is refused: {WhyRefused}.";
    }
}
