using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Auditing;

/// <summary>What somebody asked for, in the words of lmxendutil.</summary>
internal sealed record AuditedAction(string Name, string Subject = "")
{
    public string[] Changes { get; init; } = [];

    public static AuditedAction Of(AdminRequest request) => request switch
    {
        AdminCommand { Action: AdminAction.Reload } => new("reload"),
        AdminCommand { Action: AdminAction.Shutdown } => new("shutdown"),
        AdminCommand one => new("removeuser", Join($"{one.User}@{one.Host}", one.Vendor, one.Feature, IdOf(one.CheckoutId))),
        AdminRequest.Free free => new(NameOf(free.Kind), Join($"{free.User}@{free.Host}", free.Vendor, free.Feature)),
        AdminRequest.Reserve reserve =>
            new("reserve", Join([reserve.Vendor, .. reserve.Parts.Take(32).Select(part => $"{part.Feature}:{part.Count}")])),
        AdminRequest.Prolong prolong => new("prolong", $"{prolong.Ids.Length} reservation(s)"),
        AdminRequest.AddAccount account => new("addaccount", $"{account.Name} {account.Grants.Spelling()}"),
        AdminRequest.RemoveAccount account => new("removeaccount", account.Name),
        _ => new(request.GetType().Name.Replace("Get", "").ToLowerInvariant()),
    };

    public static string ResultOf(Message answer) => answer switch
    {
        Message.Refused(var error) => error.Message,
        Message.Prolonged(var count, var until) => $"Prolonged {count} reservation(s) until {until}.",
        _ => (answer as Message.Done)?.Note ?? "",
    };

    private static string IdOf(long checkout) => checkout == 0 ? "" : $"checkout {checkout}";

    private static string Join(params IEnumerable<string> words) => string.Join(' ', words.Where(word => word.Length > 0));

    private static string NameOf(StuckKind kind) => kind switch
    {
        StuckKind.Hold => "freehold",
        StuckKind.NamedPlace => "freeplace",
        _ => "writeoff",
    };
}
