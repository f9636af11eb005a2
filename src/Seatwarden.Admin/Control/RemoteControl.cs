using System.Text.Json;
using Seatwarden.Admin.Status;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Admin.Control;

/// <summary>Sends an administrator's commands and questions to a server, over a new connection each time.</summary>
internal static class RemoteControl
{
    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromSeconds(60);

    /// <returns>The server's message on what it did.</returns>
    /// <exception cref="LicensingException">The server refused, or could not be reached.</exception>
    public static async Task<string> RunAsync(
        ServerAddress server,
        string password,
        AdminCommand command,
        TimeSpan timeout,
        CancellationToken cancellation = default)
    {
        var request = new Message.Administer(command);
        var answer = await AskAsync(server, password, request, timeout, cancellation).ConfigureAwait(false);
        return answer is Message.Done done ? Printable(done.Note) : throw Failure(server, answer);
    }

    /// <inheritdoc cref="AskServingAsync"/>
    public static async Task<Message.Verdict> WhyAsync(
        ServerAddress server,
        string password,
        AdminRequest.Why why,
        TimeSpan timeout)
    {
        var verdict = await AskServingAsync<Message.Verdict>(server, password, why, timeout).ConfigureAwait(false);
        return verdict with { Explanation = Printable(verdict.Explanation) };
    }

    /// <inheritdoc cref="AskServingAsync"/>
    public static async Task<string> RequestAsync(
        ServerAddress server,
        string password,
        AdminRequest request,
        TimeSpan timeout) =>
        Printable((await AskServingAsync<Message.Done>(server, password, request, timeout).ConfigureAwait(false)).Note);

    /// <summary>Fetches a demand report. Without a password, the report has no user names.</summary>
    /// <exception cref="LicensingException">The server refused, or could not be reached.</exception>
    public static Task<DemandReport> ReportAsync(
        ServerAddress server,
        string? password,
        Message.GetReport question,
        TimeSpan timeout)
    {
        var never = CancellationToken.None;
        return TalkAsync(server, password, timeout, ReadAsync, never);

        async Task<DemandReport> ReadAsync(RequestConnection connection)
        {
            var first = await connection.AskAsync(question, never, AnswerTimeout).ConfigureAwait(false);
            return first is Message.StatusPart
                ? await JsonParts.ReadAsync(connection, first, DemandJson.Default.DemandReport, never).ConfigureAwait(false)
                : throw Failure(server, first);
        }
    }

    /// <summary>Sends a request to a server. If that is a HAL member that is not serving, the other members are tried.</summary>
    /// <exception cref="LicensingException">The server refused, or could not be reached.</exception>
    private static async Task<T> AskServingAsync<T>(ServerAddress server, string password, AdminRequest request, TimeSpan timeout)
        where T : Message
    {
        var answer = await AskAsync(server, password, request, timeout, CancellationToken.None).ConfigureAwait(false);
        var others = (answer as Message.NotServing)?.Group.Select(ServerAddress.Parse).Where(other => other != server) ?? [];
        foreach (var other in others.TakeWhile(_ => answer is Message.NotServing))
        {
            try
            {
                answer = await AskAsync(other, password, request, timeout, CancellationToken.None).ConfigureAwait(false);
            }
            catch (LicensingException)
            {
                // This member failed, but the next may be serving.
            }
        }

        return answer as T ?? throw Failure(server, answer);
    }

    private static Task<Message> AskAsync(
        ServerAddress server,
        string password,
        Message request,
        TimeSpan timeout,
        CancellationToken cancellation) =>
        TalkAsync(
            server, password, timeout, connection => connection.AskAsync(request, cancellation, AnswerTimeout), cancellation);

    private static async Task<T> TalkAsync<T>(
        ServerAddress server,
        string? password,
        TimeSpan timeout,
        Func<RequestConnection, Task<T>> talk,
        CancellationToken cancellation)
    {
        try
        {
            using var connection =
                await RequestConnection.OpenAsync(server, vendor: null, timeout, cancellation).ConfigureAwait(false);
            if (password is not null)
            {
                await connection.LogInAsync(password, cancellation).ConfigureAwait(false);
            }

            return await talk(connection).ConfigureAwait(false);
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

    private static LicensingException Failure(ServerAddress server, Message answer) => answer switch
    {
        Message.Refused(var error) => new(error.Code, $"{server}: {Printable(error.Message)}"),
        Message.NotServing(var reason, _) => new(ReturnCode.ServerNotInUse, $"{server}: {Printable(reason)}"),
        _ => new(ServerErrors.In(answer)),
    };

    private static string Printable(string text) => string.Join('\n', text.Split('\n').Select(UserText.OneLine));
}
