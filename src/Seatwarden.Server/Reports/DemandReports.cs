using Microsoft.Data.Sqlite;
using Seatwarden.Demand.Records;
using Seatwarden.Demand.Reporting;
using Seatwarden.Demand.Storage;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Loop;
using Seatwarden.Sqlite;
using Seatwarden.Store.DemandRecording;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Reports;

/// <summary>Makes reports, one at a time and on a thread of their own. The ledger's thread only copies references.</summary>
internal sealed class DemandReports(LedgerLoop loop, IJournal journal, DemandFollower follower, TimeProvider time)
{
    private const int UsualDays = 30;

    private readonly SemaphoreSlim _oneAtATime = new(1);

    /// <exception cref="LicensingException">The question makes no sense, or the history is off or cannot be read.</exception>
    public Task<DemandReport> ReadAsync(Message.GetReport question, bool withNames) => ReadAsync(
        question,
        time.LocalTimeZone,
        (reporter, features, _) => reporter.Report(features, question.Seats, withNames));

    /// <param name="question">The features and days to report on.</param>
    /// <param name="zone">Whose days those are.</param>
    /// <param name="report">Is given the history, the keys of the features, and the period.</param>
    /// <exception cref="LicensingException">The question makes no sense, or the history is off or cannot be read.</exception>
    public async Task<T> ReadAsync<T>(
        Message.GetReport question,
        TimeZoneInfo zone,
        Func<Reporter, List<string>, Period, T> report)
    {
        if (!follower.IsOn)
        {
            var why = loop.Setup.Config.HistoryMegabytes == 0 ? "HISTORY_LIMIT_MB is 0" : "its state is missing";
            throw new LicensingException(ReturnCode.BadConfiguration, $"This server keeps no history, as {why}.");
        }

        await _oneAtATime.WaitAsync();
        try
        {
            var (entries, uncommitted) = await loop.BetweenTurnsAsync(() =>
                (loop.ServingTerm == 0 ? null : loop.Ledger.State.Entries.ToArray(), loop.Demand.Uncommitted.ToArray()));
            return await OnOwnThread(() =>
            {
                // A HAL member that stands by has no ledger, and reads the entries from its journal.
                var now = TimeZoneInfo.ConvertTime(time.GetUtcNow(), zone);
                var open = DemandRecords.OfOpen(entries ?? journal.ReadCommitted()?.State.Entries ?? [], loop.Setup.Catalog, now);
                var period = PeriodOf(question, now, zone);
                follower.Flush();
                return follower.Read(file =>
                {
                    var reporter = new Reporter(file, [.. uncommitted, .. open], period);
                    return report(reporter, Choose([.. reporter.Features], question), period);
                });
            });
        }
        catch (Exception e) when (e is not LicensingException && Database.IsFault(e))
        {
            throw new LicensingException(ReturnCode.FileReadError, $"The history cannot be read: {e.Message}");
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    /// <param name="featureKey">The feature, as VENDOR/name.</param>
    /// <param name="range">"day", "week" or "month".</param>
    public async Task<Chart> ChartAsync(string featureKey, string range)
    {
        // Add the current level from the ledger, since the history may not have it yet.
        var now = time.GetLocalNow();
        var present = await loop.BetweenTurnsAsync<DemandEvent[]>(() =>
            loop.ServingTerm != 0 && loop.Ledger.Catalog.Find(featureKey) is { } feature
                ? [DemandRecords.LevelOf(feature.Key, loop.Ledger, now).DemandEvent]
                : []);
        await _oneAtATime.WaitAsync();
        try
        {
            return await OnOwnThread(() =>
            {
                follower.Flush();
                return follower.Read(file => Chart.Of(new DemandReader(file, featureKey, present), range, now));
            });
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            // Show the chart without the history. DemandFollower has already warned of the cause.
            return Chart.Of(new DemandReader(null, featureKey, present), range, now);
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    /// <summary>Loads the recent refusals from the history, so that the status counts those from before the start.</summary>
    public async Task RecallRecentRefusalsAsync()
    {
        try
        {
            await OnOwnThread(() => follower.Read(RecallRecentRefusals));
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            // The server works without these counts, and DemandFollower warns of the cause.
        }
    }

    private static Task<T> OnOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static List<string> Choose(List<string> features, Message.GetReport question)
    {
        var chosen = features.FindAll(feature =>
            (question.Vendor.Length == 0 || Words.Same(FeatureKeys.VendorIn(feature), question.Vendor))
            && (question.Feature.Length == 0 || Words.Same(FeatureKeys.NameIn(feature), question.Feature)));
        if (chosen.Count == 0 && question.Feature.Length + question.Vendor.Length > 0)
        {
            var suggestion = question.Vendor.Length > 0
                ? $" The vendors are {string.Join(", ", features.Select(FeatureKeys.VendorIn).Distinct())}."
                : Spelling.Suggest(question.Feature, features.Select(FeatureKeys.NameIn));
            var what = question.Feature.Length > 0 ? question.Feature : question.Vendor;
            throw new LicensingException(ReturnCode.FeatureNotFound, $"There is no history of {what}.{suggestion}");
        }

        return chosen;
    }

    private bool RecallRecentRefusals(SqliteConnection? file)
    {
        var now = time.GetUtcNow().ToUnixTimeMilliseconds();
        foreach (var feature in loop.Setup.Catalog.Features)
        {
            new DemandReader(file, feature.Key, unfinished: []).ReadRequests(now - RecentRefusals.Window, now, events =>
            {
                foreach (var demandEvent in events)
                {
                    loop.Demand.Recent.Note(new DemandRecord(feature.Key, "", demandEvent));
                }
            });
        }

        return true;
    }

    private static Period PeriodOf(Message.GetReport question, DateTimeOffset now, TimeZoneInfo zone)
    {
        var last = question.To < now.Day() ? question.To.Value : now.Day();
        var first = question.From ?? DateOnly.FromDayNumber(Math.Max(0, last.DayNumber - UsualDays + 1));
        if (first > last || question.Seats < 1)
        {
            var limit = first > now.Day() ? $"today, {now.Day().Iso()}" : "its end";
            var cause = first > last ? $"The period begins after {limit}." : "A replay needs 1 seat or more.";
            throw new LicensingException(ReturnCode.InvalidParameter, cause);
        }

        var end = Math.Min(Period.MidnightOf(last.AddDays(1), zone), now.ToUnixTimeMilliseconds() + 1);
        return new Period(Period.MidnightOf(first, zone), end, zone);
    }
}
