using System.Text.Json.Serialization;

namespace Seatwarden.Protocol.Status;

// Scripts read these names in -report -json and /api/v1/report: add to them, and change none.

/// <param name="From">The start of the period, in the server's time zone.</param>
/// <param name="To">Its end, or now.</param>
/// <param name="HasNames">False without the password. The users are then left out.</param>
/// <param name="Features">One for each.</param>
/// <param name="Notes">Times that the history lacks.</param>
internal sealed record DemandReport(
    DateTimeOffset From,
    DateTimeOffset To,
    bool HasNames,
    FeatureReport[] Features,
    string[] Notes)
{
    [JsonPropertyOrder(-1)]
    public int Format { get; } = 1;
}

internal sealed record FeatureReport(
    string Vendor,
    string Name,
    UseReport Use,
    RequestReport Requests,
    UserReport[] Users,
    ReplayReport? Replay);

/// <param name="Capacity">At the end of the period.</param>
/// <param name="Peak">The most seats in use.</param>
/// <param name="Hours">How much of the period is recorded.</param>
/// <param name="HoursFull">How much of that had no seat free.</param>
/// <param name="SeatHours">Seats in use, over time.</param>
/// <param name="Levels">The time at each level of use, from the lowest.</param>
/// <param name="Week">168 hours, from Monday at midnight.</param>
internal sealed record UseReport(
    long Capacity,
    long Peak,
    double Hours,
    double HoursFull,
    double SeatHours,
    LevelTime[] Levels,
    HourOfWeek[] Week);

internal sealed record LevelTime(long Seats, double Hours);

internal sealed record HourOfWeek(double Mean, long Peak);

/// <param name="Checkouts">Those that were granted, borrows too.</param>
/// <param name="Waits">Of those, the ones that queued or had to try again.</param>
/// <param name="Refusals">For lack of seats. A client that keeps trying counts once.</param>
/// <param name="RefusedAndLeft">Those of them that got no seat in the end.</param>
/// <param name="LeftTheQueue">Waiters that gave up.</param>
/// <param name="StillWaiting">Waiters that are in the queue now.</param>
/// <param name="OtherRefusals">By rules, versions or dates, which more seats would not change.</param>
internal sealed record RequestReport(
    long Checkouts,
    WaitReport Waits,
    long Refusals,
    long RefusedAndLeft,
    long LeftTheQueue,
    long StillWaiting,
    long OtherRefusals);

/// <summary>The median and the 95th percentile are within 2%.</summary>
internal sealed record WaitReport(long Count, double MeanSeconds, double MedianSeconds, double P95Seconds, double LongestSeconds);

internal sealed record UserReport(string Name, long Checkouts, double SeatHours, long Refusals, long Waits, double WaitSeconds);

/// <param name="Seats">The number that was tried.</param>
/// <param name="Requests">Checkouts, and those that got none.</param>
/// <param name="Waits">Those that would have waited.</param>
/// <param name="NeverServed">Those that ask for more than so many seats.</param>
/// <param name="Assumptions">What the replay cannot know, in words.</param>
internal sealed record ReplayReport(int Seats, long Requests, WaitReport Waits, long NeverServed, string[] Assumptions);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true)]
[JsonSerializable(typeof(DemandReport))]
internal sealed partial class DemandJson : JsonSerializerContext;
