using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Seatwarden.Admin.Status;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Admin.Control;

/// <summary>Sends an administrator's commands and questions to the servers of a search path.</summary>
/// <remarks>Each method throws a <see cref="LicensingException"/> if the servers refuse, or cannot be reached.</remarks>
internal sealed class RemoteControl(ServerAddress[] path, string? password, TimeSpan timeout)
{
    /// <summary>A member that served a moment ago may have handed over since, and the search is then made again.</summary>
    private const int Searches = 3;

    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromSeconds(60);

    /// <summary>Sends a command to the very process at an address, whether or not it serves.</summary>
    /// <returns>The server's message on what it did.</returns>
    public async Task<string> RunAtAsync(ServerAddress server, AdminCommand command)
    {
        var answer = await TalkAsync(server, async () =>
        {
            using var connection = await RequestConnection.OpenAsync(server, null, timeout, default).ConfigureAwait(false);
            return await AskAsync(connection, command, default).ConfigureAwait(false);
        }).ConfigureAwait(false);
        return answer is Message.Done done ? Printable(done.Note) : throw Failure(server, answer);
    }

    public async Task<Message.Verdict> WhyAsync(AdminRequest.Why why)
    {
        var answer = await AskAsync(why, default).ConfigureAwait(false);
        var verdict = answer as Message.Verdict ?? throw new LicensingException(ServerErrors.In(answer));
        return verdict with { Explanation = Printable(verdict.Explanation) };
    }

    /// <summary>Sends a request to one serving server after another, until one carries it out.</summary>
    /// <returns>That server's message on what it did.</returns>
    public async Task<string> RequestAsync(Message request) =>
        Printable((await AskAsync(request, default).ConfigureAwait(false) as Message.Done)?.Note ?? "");

    /// <summary>Sends a request to every serving server. It fails only if none carries it out.</summary>
    public async Task<string> RequestOfAllAsync(Message request)
    {
        var answers = await AnswersAsync(request, isEnough: _ => false, default).ConfigureAwait(false);
        var notes = answers.Select(one => one.Answer).OfType<Message.Done>().Select(done => Printable(done.Note)).ToList();
        return notes.Count > 0 ? string.Join('\n', notes) : throw MostTelling(answers);
    }

    /// <summary>
    /// Prolongs reservations at whichever servers have them. It fails if any is nowhere, but prolongs the rest.
    /// </summary>
    public async Task<string> ProlongAsync(AdminRequest.Prolong request)
    {
        var answers = await AnswersAsync(request, isEnough: _ => false, default).ConfigureAwait(false);
        var prolonged = answers.Select(one => one.Answer).OfType<Message.Prolonged>().ToList();
        var until = prolonged.Count > 0 ? Printable(prolonged[0].Until) : throw MostTelling(answers);
        var count = Math.Min(prolonged.Sum(one => one.Count), request.Ids.Length);
        var done = $"Prolonged {count} reservation(s) until {until}.";
        if (request.Ids.Length - count is > 0 and var lapsed)
        {
            ThrowIfAnyIsAway(answers);
            throw new LicensingException(ReturnCode.FeatureNotFound, $"{lapsed} token(s) have lapsed or are unknown. {done}");
        }

        return done;
    }

    /// <summary>Ends a reservation, wherever it is. A token that is nowhere is no error, unless a server is silent.</summary>
    public async Task<string> UnreserveAsync(Guid id)
    {
        var answers = await AnswersAsync(new AdminRequest.Unreserve(id), IsPositive, default).ConfigureAwait(false);
        if (answers.Select(one => one.Answer).FirstOrDefault(IsPositive) is Message.Done done)
        {
            return Printable(done.Note);
        }

        ThrowIfAnyIsAway(answers);
        return answers.Exists(one => one.Answer is Message.Done) ? AdminRequest.Unreserve.IsUnknown : throw MostTelling(answers);
    }

    /// <summary>
    /// Asks for a reservation that may queue. Once a server has queued it, no other is asked, or both might come to grant it.
    /// </summary>
    /// <param name="request">The reservation.</param>
    /// <param name="site">Where it waits already, or null at the first call.</param>
    /// <param name="cancellation">Ends the wait for an answer.</param>
    /// <returns>Done or Queued, and the server or group that said so.</returns>
    public async Task<(Message Answer, string Site)> QueueAsync(
        AdminRequest.Reserve request,
        string? site,
        CancellationToken cancellation)
    {
        List<(ServerAddress Server, Message Answer)> failures = [];

        // Free seats at any server are better than a position in the first one's queue.
        var atOnce = site is null && path.Length > 1
            ? await TryAsync(request with { WaitSeconds = null }, fewestServers: 2).ConfigureAwait(false)
            : null;
        return atOnce ?? await TryAsync(request, fewestServers: 0).ConfigureAwait(false) ?? throw MostTelling(failures);

        async Task<(Message, string)?> TryAsync(Message asked, int fewestServers)
        {
            failures.Clear();
            using var search = await ServerSearch.RunAsync(path, timeout, cancellation).ConfigureAwait(false);
            var servers = search.Results.FindAll(reached => site is null || reached.Site == site);
            foreach (var reached in servers.Count(reached => reached.Error is null) >= fewestServers ? servers : [])
            {
                var answer = reached.Error is { } error
                    ? new Message.Refused(error)
                    : await TryAskAsync(reached, asked, cancellation).ConfigureAwait(false);
                if (IsPositive(answer))
                {
                    return (answer, reached.Site);
                }

                failures.Add((reached.Server, answer));
            }

            return null;
        }
    }

    /// <returns>
    /// The first positive answer, or else the first that is no refusal, if possible from a server that has the feature.
    /// </returns>
    public async Task<Message> AskAsync(Message request, CancellationToken cancellation)
    {
        var answers = await AnswersAsync(request, IsPositive, cancellation).ConfigureAwait(false);
        var replies = answers.ConvertAll(one => one.Answer);
        return replies.Find(IsPositive)
            ?? replies.Where(answer => answer is Message.Done or Message.Verdict).MinBy(LacksFeature)
            ?? throw MostTelling(answers);
    }

    /// <summary>Fetches a demand report from the first server that has one. Without a password it has no user names.</summary>
    public Task<DemandReport> ReportAsync(Message.GetReport question) => ReadAsync(question, DemandJson.Default.DemandReport);

    /// <summary>Fails unless the path leads to one server or HAL group, since each has its own accounts and records.</summary>
    public async Task RequireOneSiteAsync(string command)
    {
        using var search = path.Length > 1 ? await ServerSearch.RunAsync(path, timeout).ConfigureAwait(false) : null;
        if (search?.Results is { Count: > 1 } sites && sites.Exists(site => site.Error is null))
        {
            var names = string.Join(", ", sites.Select(site => site.Server));
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{command} is for one server or HAL group, and the path leads to {names}. Name one with -host.");
        }
    }

    /// <summary>Fetches an answer in JSON from the first server that has one.</summary>
    public async Task<T> ReadAsync<T>(Message question, JsonTypeInfo<T> type)
    {
        using var search = await ServerSearch.RunAsync(path, timeout).ConfigureAwait(false);
        List<(ServerAddress, Message)> failures = [];
        foreach (var reached in search.Results)
        {
            var first = await TryAskAsync(reached, question, default).ConfigureAwait(false);
            if (first is Message.StatusPart && reached.Connection is { } connection)
            {
                var reading = JsonParts.ReadAsync(connection, first, type, default);
                return await TalkAsync(reached.Server, () => reading).ConfigureAwait(false);
            }

            failures.Add((reached.Server, first));
        }

        throw MostTelling(failures);
    }

    private static bool IsPositive(Message answer) => answer
        is Message.Done { Note: not AdminRequest.Unreserve.IsUnknown }
        or Message.Verdict { IsGranted: true }
        or Message.Queued;

    // A token that no server knew may be at one that did not answer.
    private static void ThrowIfAnyIsAway(List<(ServerAddress Server, Message Answer)> answers)
    {
        var failures = answers
            .Where(one => one.Answer is Message.Refused or Message.NotServing)
            .Select(one => Failure(one.Server, one.Answer));
        if (failures.FirstOrDefault(e => ServerErrors.IsSilence(e.Error)) is { } away)
        {
            throw away;
        }
    }

    private static bool LacksFeature(Message answer) =>
        answer is Message.Verdict verdict && verdict.Explanation.Contains("\nLMX_FEATURE_NOT_FOUND", StringComparison.Ordinal);

    // Most servers of a path lack the feature or have another password, which says little about the one that matters.
    private static LicensingException MostTelling(List<(ServerAddress Server, Message Answer)> answers) =>
        answers.Select(one => Failure(one.Server, one.Answer)).MinBy(failure => failure.Code switch
        {
            ReturnCode.FeatureNotFound => 3,
            ReturnCode.AdminDenied => 1,
            _ => ServerErrors.IsSilence(failure.Error) ? 2 : 0,
        }) ?? new(ServerErrors.NoAnswer);

    private static async Task<T> TalkAsync<T>(ServerAddress server, Func<Task<T>> talk)
    {
        try
        {
            return await talk().ConfigureAwait(false);
        }
        catch (ConnectionException e)
        {
            throw new LicensingException(e.Error.At(server.ToString()));
        }
        catch (JsonException)
        {
            throw new LicensingException(ReturnCode.NetworkError, $"{server}: The server's answer makes no sense.");
        }
    }

    private async Task<List<(ServerAddress Server, Message Answer)>> AnswersAsync(
        Message request,
        Func<Message, bool> isEnough,
        CancellationToken cancellation)
    {
        for (var searches = 1; ; searches++)
        {
            using var search = await ServerSearch.RunAsync(path, timeout, cancellation).ConfigureAwait(false);
            List<(ServerAddress Server, Message Answer)> answers = [];
            foreach (var reached in search.Results.TakeWhile(_ => !answers.Exists(one => isEnough(one.Answer))))
            {
                var answer = reached.Error is { } error
                    ? new Message.Refused(error)
                    : await TryAskAsync(reached, request, cancellation).ConfigureAwait(false);
                answers.Add((reached.Server, answer));
            }

            var replies = answers.ConvertAll(one => one.Answer);
            if (searches == Searches || replies.Exists(IsPositive) || !replies.Exists(reply => reply is Message.NotServing))
            {
                return answers;
            }
        }
    }

    private async Task<Message> TryAskAsync(Reached reached, Message request, CancellationToken cancellation)
    {
        try
        {
            return reached.Connection is { } connection
                ? await AskAsync(connection, request, cancellation).ConfigureAwait(false)
                : new Message.Refused(reached.Error ?? ServerErrors.NoAnswer);
        }
        catch (ConnectionException e)
        {
            return new Message.Refused(e.Error);
        }
    }

    private async Task<Message> AskAsync(RequestConnection connection, Message request, CancellationToken cancellation)
    {
        if (password is not null)
        {
            await connection.LogInAsync(password, cancellation).ConfigureAwait(false);
        }

        return await connection.AskAsync(request, cancellation, AnswerTimeout).ConfigureAwait(false);
    }

    private static LicensingException Failure(ServerAddress server, Message answer) => answer switch
    {
        Message.Refused(var error) => new(error.Code, $"{server}: {Printable(error.Message)}"),
        Message.NotServing(var reason, _) => new(ReturnCode.ServerNotInUse, $"{server}: {Printable(reason)}"),
        _ => new(ServerErrors.In(answer)),
    };

    private static string Printable(string text) => string.Join('\n', text.Split('\n').Select(UserText.OneLine));
}
