using System.Text.Json.Serialization;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Status;

// Scripts read these names in -report -json and /api/v1/report: add to them, and change none.

/// <param name="From">The start of the period, in the server's time zone.</param>
/// <param name="To">The end of the period, or the present time if that is earlier.</param>
/// <param name="HasNames">False without the password. The users are then left out.</param>
/// <param name="Features">One report for each feature.</param>
/// <param name="Notes">Notes on the times for which the history has no data.</param>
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

/// <param name="Capacity">The number of seats at the end of the period.</param>
/// <param name="Peak">The most seats in use.</param>
/// <param name="Hours">How much of the period is recorded.</param>
/// <param name="HoursFull">How much of that had no seat free.</param>
/// <param name="SeatHours">The seats in use, summed over time.</param>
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

/// <param name="Checkouts">The checkouts that were granted, including borrows.</param>
/// <param name="Waits">The granted checkouts that queued or had to try again.</param>
/// <param name="Refusals">Refusals for lack of seats. A client that keeps trying counts once.</param>
/// <param name="RefusedAndLeft">The refusals whose client got no seat in the end.</param>
/// <param name="LeftTheQueue">Waiters that gave up.</param>
/// <param name="StillWaiting">Waiters that are in the queue now.</param>
/// <param name="OtherRefusals">Refusals because of rules, versions or dates, which more seats would not change.</param>
internal sealed record RequestReport(
    long Checkouts,
    WaitReport Waits,
    long Refusals,
    long RefusedAndLeft,
    long LeftTheQueue,
    long StillWaiting,
    long OtherRefusals);

/// <summary>Statistics of waiting times. The median and the 95th percentile are accurate to 2%.</summary>
internal sealed record WaitReport(long Count, double MeanSeconds, double MedianSeconds, double P95Seconds, double LongestSeconds)
{
    /// <returns>The end of a sentence about those who waited.</returns>
    public string InWords() => Count == 0
        ? ""
        : $": median {Durations.InWords(MedianSeconds)}, 95% within {Durations.InWords(P95Seconds)}, "
            + $"longest {Durations.InWords(LongestSeconds)}";
}

internal sealed record UserReport(string Name, long Checkouts, double SeatHours, long Refusals, long Waits, double WaitSeconds);

/// <summary>What would have happened to the period's requests with another number of seats.</summary>
/// <param name="Seats">The number of seats that was tried.</param>
/// <param name="Requests">The checkouts, and the requests that got no seat.</param>
/// <param name="Waits">The requests that would have waited.</param>
/// <param name="NeverServed">The requests for more seats than that number.</param>
/// <param name="Assumptions">What the replay cannot know, in words.</param>
internal sealed record ReplayReport(int Seats, long Requests, WaitReport Waits, long NeverServed, string[] Assumptions)
{
    public string Summary => $"With {Seats} seat(s), " + (Requests, Requests - NeverServed) switch
    {
        (0, _) => "nothing would change: nobody asked for any.",
        (1, 0) => "the one request could not run, as it asks for more.",
        (2, 0) => "neither could run: both requests ask for more.",
        (_, 0) => $"none could run: all {Requests} requests ask for more.",
        _ when NeverServed == 0 => $"{Waits.Count} of {Requests} request(s) would have waited{Waits.InWords()}.",
        var (_, rest) => $"{NeverServed} of {Requests} requests could not run, as they ask for more. "
            + $"Of the other {rest}, {Waits.Count} would have waited{Waits.InWords()}.",
    };
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true)]
[JsonSerializable(typeof(DemandReport))]
internal sealed partial class DemandJson : JsonSerializerContext;
