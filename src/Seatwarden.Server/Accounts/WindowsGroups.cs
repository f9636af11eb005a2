using System.Runtime.InteropServices;

namespace Seatwarden.Server.Accounts;

/// <summary>The members of local groups, and of the domain's global ones, also where a local group holds those.</summary>
internal static unsafe partial class WindowsGroups
{
    private const int AllAtOnce = -1;

    public static Dictionary<string, string[]> MembersOf(IEnumerable<string> groups)
    {
        Dictionary<string, string[]> members = [];
        foreach (var group in groups)
        {
            if ((OfLocal(group)?.SelectMany(member => OfGlobal(member) ?? [member]) ?? OfGlobal(group)) is { } accounts)
            {
                members[group] = [.. accounts];
            }
        }

        return members;
    }

    private static string[]? OfLocal(string group)
    {
        const int WithDomainAndName = 3;
        var status = NetLocalGroupGetMembers(null, group, WithDomainAndName, out var names, AllAtOnce, out var count, out _, 0);
        return status == 0 ? Take(names, count) : null;
    }

    /// <param name="group">With its domain and a backslash, or else of this machine's domain.</param>
    private static string[]? OfGlobal(string group)
    {
        var (domain, name) = group.Split('\\') is [var first, var second] ? (first, second) : (null, group);
        if (NetGetAnyDCName(null, domain, out var controller) != 0)
        {
            return null;
        }

        var server = Marshal.PtrToStringUni(controller);
        _ = NetApiBufferFree(controller);
        var status = NetGroupGetUsers(server, name, 0, out var names, AllAtOnce, out var count, out _, 0);
        return status == 0 ? Take(names, count) : null;
    }

    private static string[] Take(nint buffer, int count)
    {
        var names = Array.ConvertAll(new Span<nint>((void*)buffer, count).ToArray(), name => Marshal.PtrToStringUni(name) ?? "");
        _ = NetApiBufferFree(buffer);
        return names;
    }

    [LibraryImport("netapi32", StringMarshalling = StringMarshalling.Utf16)]
    private static partial int NetLocalGroupGetMembers(
        string? server, string group, int level, out nint buffer, int mostBytes, out int count, out int total, nint resume);

    [LibraryImport("netapi32", StringMarshalling = StringMarshalling.Utf16)]
    private static partial int NetGroupGetUsers(
        string? server, string group, int level, out nint buffer, int mostBytes, out int count, out int total, nint resume);

    [LibraryImport("netapi32", StringMarshalling = StringMarshalling.Utf16)]
    private static partial int NetGetAnyDCName(string? server, string? domain, out nint buffer);

    [LibraryImport("netapi32")]
    private static partial int NetApiBufferFree(nint buffer);
}
