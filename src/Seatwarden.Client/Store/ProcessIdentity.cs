using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Store;

/// <summary>What Linux can tell about a process, beyond a lock. Elsewhere it tells nothing.</summary>
internal static class ProcessIdentity
{
    /// <summary>The id with the time of its start, since ids are used again. Empty if there is no such process.</summary>
    public static string OfProcess(int id)
    {
        const int StateField = 0;
        const int StartField = 19;
        try
        {
            var text = OperatingSystem.IsLinux() ? File.ReadAllText($"/proc/{id}/stat") : "";
            var fields = text[(text.LastIndexOf(')') + 1)..].Split(' ', StringSplitOptions.RemoveEmptyEntries);
            return fields.Length > StartField && fields[StateField] != "Z" ? $"{id}/{fields[StartField]}" : "";
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "";
        }
    }

    public static bool IsRunning(string identity) =>
        Numbers.TryParse(identity.Split('/')[0], 1, int.MaxValue, out var id) && OfProcess(id) == identity;
}
