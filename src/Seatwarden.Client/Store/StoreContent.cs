using System.Text.Json.Serialization;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Store;

/// <summary>What the client store holds for one vendor. The property names are stored, so a change needs a new format.</summary>
internal sealed class StoreContent
{
    public DateTimeOffset LatestSeen { get; set; }

    public int ClockResets { get; set; }

    public List<BorrowRecord> Borrows { get; set; } = [];

    /// <summary>
    /// The latest returned borrows. They are repeated to the server, in case it was restored from an older backup.
    /// </summary>
    public List<BorrowRecord> Returned { get; set; } = [];

    public List<GraceRecord> Graces { get; set; } = [];

    public List<TrialRecord> Trials { get; set; } = [];

    /// <summary>The highest version of each feature that ran on a license with an end, which rules out a trial.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Dictionary<string, FeatureVersion>? OnceLicensed { get; set; }

    /// <summary>
    /// Whether the content is something that the SDK could have written. The seal does not prove that, since the user can work
    /// out its key.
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

    // The limit leaves room to add a trial's days without overflowing the date.
    private static bool IsPlausible(DateTimeOffset? time) => time is not { Year: >= 9800 };
}

internal enum BorrowState
{
    /// <summary>The request may or may not have reached the server. There is no ticket to use.</summary>
    Asked,
    Active,
    /// <summary>The ticket is erased, and the return may or may not have reached the server.</summary>
    Returning,
}

internal sealed record BorrowRecord
{
    public string Feature { get; set; } = "";

    public Guid Id { get; set; }

    public string[] Servers { get; set; } = [];

    public BorrowState State { get; set; }

    public DateTimeOffset Until { get; set; }

    /// <summary><see cref="Until"/> in monotonic time, valid until the machine restarts. An older record may lack it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    [JsonPropertyName("steadyUntil")]
    public MonotonicStamp? MonotonicUntil { get; set; }

    public byte[] Ticket { get; set; } = [];

    /// <summary>
    /// The time until the borrow ends. It uses monotonic time where possible, since the wall clock may have been wrong at the
    /// borrow or be wrong now.
    /// </summary>
    public TimeSpan TimeLeft(TimeProvider time, string boot) =>
        MonotonicUntil is { } end && end.IsFrom(boot) ? end.Time - time.Monotonic() : Until - time.GetUtcNow();
}

internal sealed class GraceRecord
{
    public string Feature { get; set; } = "";

    public byte[] Ticket { get; set; } = [];

    /// <summary>Whether a server has granted the feature since the last grace period began.</summary>
    public bool IsFresh { get; set; }

    /// <summary>The end of the latest period; null before the first.</summary>
    public DateTimeOffset? Until { get; set; }

    [JsonIgnore]
    public DateTimeOffset? NextFrom => Until?.AddDays(7);

    /// <summary>
    /// Whether a new grace period could begin. That needs a week since the last one ended, and a checkout from a server since it
    /// began.
    /// </summary>
    public bool IsDormant(DateTimeOffset now) => Until is null || (IsFresh && now >= NextFrom);
}

internal sealed class TrialRecord
{
    public const int MaxDays = 36500;

    public string Feature { get; set; } = "";

    public DateTimeOffset Started { get; set; }

    public int Uses { get; set; }

    /// <summary>The trial's length as the application last gave it, kept so that the status can show it.</summary>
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
