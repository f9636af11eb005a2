using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>
/// The state after a commit. Only <see cref="State"/> is mutable, and a snapshot shares it with those that are made from it.
/// </summary>
internal sealed record Snapshot(CommitId Id, int TimeoutSeconds, LedgerState State)
{
    public static Snapshot Empty => new(default, 0, new LedgerState());

    public LogPosition Position { get; init; }

    /// <summary>When the commit was made; the start of 1970 if that is not known.</summary>
    public DateTimeOffset Time { get; init; } = DateTimeOffset.UnixEpoch;

    public DateTimeOffset? KnownTime => Time > DateTimeOffset.UnixEpoch ? Time : null;

    /// <summary>
    /// The server's last sign of life as its holders know it: <see cref="Time"/>, unless some are not back since an outage.
    /// </summary>
    public DateTimeOffset Alive => Time - AliveAgo;

    public TimeSpan AliveAgo { get; init; }

    public MonotonicStamp Monotonic { get; init; } = new("", TimeSpan.Zero);

    /// <summary>The id by which the site's marker knows this state.</summary>
    public Guid StateId { get; init; }

    /// <summary>The id of the HAL group whose log this is. Empty for a state that no group has been founded on.</summary>
    public Guid Group { get; init; }

    /// <summary>The last commit of earlier histories that this state has. Any later one of those is lost.</summary>
    public CommitId Fork { get; init; }

    /// <summary>Whether another server may have gone on from here, or been here before. The next commit clears it.</summary>
    public bool IsRestored { get; init; }

    /// <summary>Whether a server only goes on with it while the site's state is gone, and so grants nothing new.</summary>
    public bool IsPlaceholder => State.HeldBack.ContainsKey(HeldBackSeats.AllWithoutState);

    /// <exception cref="InvalidDataException">It is damaged.</exception>
    public static Snapshot Decode(byte[] bytes) => Checksum.Decode(bytes, reader =>
    {
        var snapshot = new Snapshot(CommitId.Read(reader), reader.Read7BitEncodedInt(), new LedgerState())
        {
            Position = LogPosition.Read(reader),
            Time = reader.ReadTime(),
            AliveAgo = new TimeSpan(reader.Read7BitEncodedInt64()),
            Monotonic = MonotonicStamp.Read(reader),
            StateId = reader.ReadGuid(),
            Group = reader.ReadGuid(),
            Fork = CommitId.Read(reader),
            IsRestored = reader.ReadBoolean(),
        };
        Array.ForEach(reader.ReadList(EventCodec.ReadEntry), entry => snapshot.State.Replace(null, entry));
        return snapshot;
    });

    public byte[] Encode() => Checksum.Encode(writer =>
    {
        Id.Write(writer);
        writer.Write7BitEncodedInt(TimeoutSeconds);
        Position.Write(writer);
        writer.Write(Time);
        writer.Write7BitEncodedInt64(AliveAgo.Ticks);
        Monotonic.Write(writer);
        writer.Write(StateId);
        writer.Write(Group);
        Fork.Write(writer);
        writer.Write(IsRestored);
        writer.WriteList(State.Entries, EventCodec.WriteEntry);
    });

    /// <summary>Applies a record's commit, if it has one, to <see cref="State"/>.</summary>
    public Snapshot Apply(LogPosition position, JournalEntry? commit)
    {
        foreach (var decision in commit?.Events ?? [])
        {
            State.Apply(decision);
        }

        return commit is null ? this with { Position = position } : After(position, commit);
    }

    /// <summary>For a commit that <see cref="State"/> has already.</summary>
    public Snapshot After(LogPosition position, JournalEntry commit) => this with
    {
        Id = commit.Id,
        TimeoutSeconds = commit.TimeoutSeconds,
        Position = position,
        Time = commit.Time,
        AliveAgo = commit.AliveAgo,
        Monotonic = commit.Monotonic,
        Fork = commit.Fork ?? Fork,
        IsRestored = false,
    };

    /// <summary>For a server that takes it over from a backup or a HAL group.</summary>
    public Snapshot AsRestored() =>
        this with { IsRestored = true, Group = Guid.Empty, Position = Position with { Term = 0, ServingTerm = 0 } };

    /// <summary>Changes <see cref="State"/>: see <see cref="IsPlaceholder"/>.</summary>
    public Snapshot AsPlaceholder() => Correct(new Request.HoldBack(HeldBackSeats.AllWithoutState, 1), Time);

    /// <summary>Changes <see cref="State"/>, so that a server first listens for holders that it does not list.</summary>
    public Snapshot AsListening() => Correct(new Request.HoldBack(HeldBackSeats.AllWhileListening, 1), Time);

    /// <summary>Adds the borrows that another file knows of to <see cref="State"/>, outside any commit.</summary>
    public void MergeBorrows(Evidence other) => Correct(new Request.MergeBorrows(other.Borrows), other.Time ?? Time);

    private Snapshot Correct(Request.RecoveryStep correction, DateTimeOffset now)
    {
        new SeatLedger(State, new Catalog([], [], default)).Decide(correction, now);
        return this;
    }
}
