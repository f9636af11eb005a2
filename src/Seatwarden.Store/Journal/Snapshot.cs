using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>The server's whole state after a commit.</summary>
/// <remarks>
/// <see cref="State"/> is mutable, and is shared with every snapshot that is derived from this one, so applying a commit changes
/// them all. Only the thread or lock that owns the state may use it. For an independent copy, encode and decode the snapshot.
/// </remarks>
internal sealed record Snapshot(CommitId Id, int TimeoutSeconds, LedgerState State)
{
    public static Snapshot Empty => new(default, 0, new LedgerState());

    public LogPosition Position { get; init; }

    /// <summary>When the commit was made; the start of 1970 if that is not known.</summary>
    public DateTimeOffset Time { get; init; } = DateTimeOffset.UnixEpoch;

    public DateTimeOffset? KnownTime => Time > DateTimeOffset.UnixEpoch ? Time : null;

    /// <summary>
    /// When the server was last alive as far as all its holders know. That is <see cref="Time"/>, unless some holders have not
    /// come back since an outage. Then it is the start of that outage.
    /// </summary>
    public DateTimeOffset Alive => Time - AliveAgo;

    public TimeSpan AliveAgo { get; init; }

    public MonotonicStamp Monotonic { get; init; } = new("", TimeSpan.Zero);

    /// <summary>The id by which the site's marker knows this state.</summary>
    public Guid StateId { get; init; }

    /// <summary>The id of the HAL group that this state belongs to. Empty if no group has been formed on it.</summary>
    public Guid Group { get; init; }

    public SiteSettings Settings { get; init; } = SiteSettings.None;

    /// <summary>The last commit of earlier epochs that this state includes. Any later commit of those epochs is lost.</summary>
    public CommitId Fork { get; init; }

    /// <summary>Whether commits may exist that this state lacks, as after a restore. The next commit clears the flag.</summary>
    public bool IsRestored { get; init; }

    /// <summary>
    /// Whether this is a placeholder state, on which a server keeps its holders and grants nothing new while the site's real
    /// state is missing.
    /// </summary>
    public bool IsPlaceholder => State.HeldBack.ContainsKey(HeldBackSeats.AllWithoutState);

    /// <exception cref="InvalidDataException">The snapshot is damaged.</exception>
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
        return snapshot with { Settings = SiteSettings.ReadIfAny(reader) ?? SiteSettings.None };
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
        Settings.Write(writer);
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

    /// <summary>The snapshot after a commit whose events have already been applied to <see cref="State"/>.</summary>
    public Snapshot After(LogPosition position, JournalEntry commit) => this with
    {
        Id = commit.Id,
        TimeoutSeconds = commit.TimeoutSeconds,
        Position = position,
        Time = commit.Time,
        AliveAgo = commit.AliveAgo,
        Monotonic = commit.Monotonic,
        Fork = commit.Fork ?? Fork,
        Settings = commit.Settings ?? Settings,
        IsRestored = false,
    };

    /// <summary>This state as restored and without a group, for a server that takes it from a backup or a HAL group.</summary>
    public Snapshot AsRestored() =>
        this with { IsRestored = true, Group = Guid.Empty, Position = Position with { Term = 0, ServingTerm = 0 } };

    /// <summary>
    /// Makes this a placeholder state (see <see cref="IsPlaceholder"/>), by changing <see cref="State"/> in place.
    /// </summary>
    public Snapshot AsPlaceholder() => Correct(new Request.HoldBack(HeldBackSeats.AllWithoutState, 1), Time);

    /// <summary>Changes <see cref="State"/> in place, so that a server first listens for holders that the state lacks.</summary>
    public Snapshot AsListening() => Correct(new Request.HoldBack(HeldBackSeats.AllWhileListening, 1), Time);

    /// <summary>Adds the borrows that another file knows of to <see cref="State"/>, outside any commit.</summary>
    public void MergeBorrows(Evidence other) => Correct(new Request.MergeBorrows(other.Borrows), other.Time ?? Time);

    private Snapshot Correct(Request.RecoveryStep correction, DateTimeOffset now)
    {
        new SeatLedger(State, new Catalog([], [], default)).Decide(correction, now);
        return this;
    }
}
