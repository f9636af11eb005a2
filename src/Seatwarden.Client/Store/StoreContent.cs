using System.Text.Json.Serialization;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Store;

/// <summary>What the client store holds for one vendor. These names are stored: a change is a new format.</summary>
internal sealed class StoreContent
{
    public DateTimeOffset LatestSeen { get; set; }

    public int ClockResets { get; set; }

    public List<BorrowRecord> Borrows { get; set; } = [];

    /// <summary>The latest returns, for a server that is put back to before them.</summary>
    public List<BorrowRecord> Returned { get; set; } = [];

    public List<GraceRecord> Graces { get; set; } = [];

    public List<TrialRecord> Trials { get; set; } = [];

    /// <summary>
    /// Whether we could have written this. The seal's key is no secret from the user, so a seal does not prove it.
    /// </summary>
    public bool IsSound() =>
        IsPlausible(LatestSeen)
        && this is { Borrows: not null, Returned: not null, Graces: not null, Trials: not null }
        && Borrows.TrueForAll(IsSound)
        && Returned.TrueForAll(IsSound)
        && Graces.TrueForAll(grace => grace is { Feature: not null, Ticket: not null } && IsPlausible(grace.Until))
        && Trials.TrueForAll(IsSound);

    public void See(DateTimeOffset now)
    {
        if (now > LatestSeen)
        {
            LatestSeen = now;
        }
    }

    private static bool IsSound(BorrowRecord? borrow) =>
        borrow is { Feature: not null, Servers: not null, Ticket: not null, MonotonicUntil: not { Boot: null } }
        && !borrow.Servers.Contains(null)
        && ServerAddress.ParseGroup(borrow.Servers).Any()
        && IsPlausible(borrow.Until);

    private static bool IsSound(TrialRecord? trial) =>
        trial is { Feature: not null, Uses: >= 0, Days: null or (>= 1 and <= TrialRecord.MaxDays) }
        && IsPlausible(trial.Started);

    // Leaves room for the days that are added.
    private static bool IsPlausible(DateTimeOffset? time) => time is not { Year: >= 9800 };
}

internal enum BorrowState
{
    /// <summary>The server may or may not have lent it.</summary>
    Asked,
    Active,
    /// <summary>The server may or may not have it back.</summary>
    Returning,
}

internal sealed record BorrowRecord
{
    public string Feature { get; set; } = "";

    public Guid Id { get; set; }

    public string[] Servers { get; set; } = [];

    public BorrowState State { get; set; }

    public DateTimeOffset Until { get; set; }

    /// <summary>The same end, for as long as the machine is not restarted. An older record may lack it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MonotonicStamp? MonotonicUntil { get; set; }

    public byte[] Ticket { get; set; } = [];

    /// <summary>By monotonic time where that is known, since the calendar may have been wrong then or be wrong now.</summary>
    public TimeSpan TimeLeft(TimeProvider time, string boot) =>
        MonotonicUntil is { } end && end.IsFrom(boot) ? end.Time - time.Monotonic() : Until - time.GetUtcNow();
}

internal sealed class GraceRecord
{
    public string Feature { get; set; } = "";

    public byte[] Ticket { get; set; } = [];

    /// <summary>A server has granted the feature since the last period began.</summary>
    public bool IsFresh { get; set; }

    /// <summary>The end of the latest period; null before the first.</summary>
    public DateTimeOffset? Until { get; set; }

    [JsonIgnore]
    public DateTimeOffset? NextFrom => Until?.AddDays(7);

    /// <summary>
    /// Whether a period could begin. A new one needs a week's rest, and a checkout from a server since the last began.
    /// </summary>
    public bool IsDormant(DateTimeOffset now) => Until is null || (IsFresh && now >= NextFrom);
}

internal sealed class TrialRecord
{
    public const int MaxDays = 36500;

    public string Feature { get; set; } = "";

    public DateTimeOffset Started { get; set; }

    public int Uses { get; set; }

    /// <summary>The application's terms at the last use, for the status.</summary>
    public int? Days { get; set; }

    public int? AllowedUses { get; set; }

    [JsonIgnore]
    public DateTimeOffset? Until => Days is { } days ? Started.AddDays(days) : null;

    [JsonIgnore]
    public int? UsesLeft => AllowedUses - Uses;
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(StoreContent))]
internal sealed partial class StoreJson : JsonSerializerContext;
