using Seatwarden.Configuration;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Auditing;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Reloading;
using Seatwarden.Server.Reports;

namespace Seatwarden.Server.Administration;

/// <summary>
/// The one way in for every request that needs a login, by the license port or the dashboard. It checks the caller's role, has
/// the request carried out, and records it in the audit trail before the caller hears of the outcome.
/// </summary>
internal sealed class AdminDesk(LedgerLoop loop, AuditTrail audit, ServerLog log, Func<HalStatus?> hal)
{
    public required AdminRequests Requests { private get; init; }

    public required Reloader Reloader { private get; init; }

    public required UserRemoval Removal { private get; init; }

    public required LicenseAdding Licenses { private get; init; }

    public required Chargeback Charges { private get; init; }

    /// <returns>The answer, which may be a refusal. For a shutdown, the caller stops the server after it has replied.</returns>
    public async Task<Message> RunAsync(AdminRequest request, Caller caller)
    {
        var role = caller.Identity.PresentRole();
        string[] changes = [];
        Message answer;
        try
        {
            Permit(request, caller);
            answer = await CarryOutAsync(request, caller, changed => changes = changed);
        }
        catch (LicensingException e)
        {
            answer = new Message.Refused(e.Error);
        }

        // A question changes nothing, a waiting scheduler repeats its request, and a member that stands by passes the caller on.
        if (answer is Message.Done or Message.Prolonged || (answer is Message.Refused && request is not AdminRequest.Why))
        {
            var action = AuditedAction.Of(request) with { Changes = changes };
            var asThen = caller with { Identity = caller.Identity with { PresentRole = () => role } };
            await audit.RecordAsync(asThen, action, isDone: answer is not Message.Refused, AuditedAction.ResultOf(answer));
        }

        return answer;
    }

    /// <returns>The server's message on what it did.</returns>
    /// <exception cref="LicensingException">It did nothing.</exception>
    public async Task<string> DemandAsync(AdminRequest request, Caller caller) => await RunAsync(request, caller) switch
    {
        Message.Refused(var error) => throw new LicensingException(error),
        Message.NotServing(var reason, _) => throw new LicensingException(ReturnCode.ServerNotInUse, reason),
        var answer => AuditedAction.ResultOf(answer),
    };

    /// <returns>One of the types of <see cref="AdminJson"/>.</returns>
    /// <exception cref="LicensingException">The caller may not ask that, or there is no answer.</exception>
    public async Task<object> ReadAsync(AdminRequest.Query query, Caller caller)
    {
        try
        {
            Permit(query, caller);
        }
        catch (LicensingException e)
        {
            await audit.RecordAsync(caller, AuditedAction.Of(query), isDone: false, e.Error.Message);
            throw;
        }

        return query switch
        {
            AdminRequest.GetAudit period => await Task.Run(() => audit.Read(period)),
            AdminRequest.GetCharges question => await Charges.ReadAsync(question),
            _ => new AccountList(
                Array.ConvertAll(loop.Settings.Accounts, one => new AccountStatus(one.Name, one.Role.Spelling(), one.Created))),
        };
    }

    private void Permit(AdminRequest request, Caller caller)
    {
        var (role, needed) = (caller.Identity.PresentRole(), Permissions.RoleFor(request));
        if (role is null || role < needed)
        {
            throw new LicensingException(
                ReturnCode.AdminDenied,
                role is null
                    ? "This login has been revoked."
                    : $"That needs the role {needed.Spelling()}, and {caller.Identity.Name} has {role.Value.Spelling()}.");
        }

        // Every other request needs a member that serves, and such a member has the latest accounts.
        var isLocal = request is AdminRequest.Query or AdminRequest.AddLicense
            or AdminCommand { Action: not AdminAction.RemoveUser };
        if (isLocal && caller.Identity.IsAccount && hal() is { } group && !IsCurrent(group))
        {
            throw new LicensingException(
                ReturnCode.ServerBusy,
                "This server is out of touch with its HAL group, so the account may have been revoked. Use the password.");
        }

        static bool IsCurrent(HalStatus group) => group.ServingServer is not null && group.Members[group.Self - 1].Up;
    }

    private async Task<Message> CarryOutAsync(AdminRequest request, Caller caller, Action<string[]> noteChanges)
    {
        switch (request)
        {
            case AdminCommand { Action: AdminAction.Reload }:
                if (caller != Caller.Signal)
                {
                    log.Write(LogTopic.RemoteRestart, $"asked by {caller}");
                }

                return new Message.Done(await Reloader.ReloadAsync(NoteChanges));
            case AdminCommand { Action: AdminAction.Shutdown }:
                log.Write(LogTopic.RemoteShutdown, $"asked by {caller}");
                return new Message.Done("The server is shutting down. It keeps its seats for the next start.");
            case AdminCommand { Action: AdminAction.RemoveUser } removal:
                return new Message.Done(await Removal.RemoveAsync(removal, caller));
            case AdminCommand:
                throw new LicensingException(ReturnCode.NotImplemented, "This server does not know that command.");
            case AdminRequest.AddLicense(var text):
                return new Message.Done(await Licenses.AddAsync(text, NoteChanges));
            default:
                return await Requests.AnswerAsync(request, caller.Origin.Address);
        }

        void NoteChanges(Setup before, Setup after) => noteChanges(SetupChanges.Between(before, after));
    }
}
