using System.ComponentModel;
using System.Runtime.InteropServices;

namespace Seatwarden.Configuration.Accounts;

/// <summary>
/// Looks up the members of local groups and of the domain's global groups, including global groups inside local ones.
/// </summary>
internal sealed unsafe partial class WindowsGroups : IAccountDirectory
{
    private const int AllAtOnce = -1;
    private const int NoSuchAlias = 1376;
    private const int GroupNotFound = 2220;

    public string[]? MembersOf(string group) => OfLocal(group)?.SelectMany(Expand).ToArray() ?? OfGlobal(group);

    /// <summary>Always empty, since on Windows <see cref="MembersOf"/> already gives all of a group's members.</summary>
    public string[] GroupsOf(string user, string[] among) => [];

    private static string[] Expand((int Kind, string Name) member)
    {
        const int GlobalGroup = 2;
        const int Unknown = 8;

        // Without a domain controller, domain members have no names and look like deleted accounts. This call throws in that
        // case.
        if (member.Kind == Unknown)
        {
            _ = ControllerOf(domain: null);
        }

        return member.Kind == GlobalGroup ? OfGlobal(member.Name) ?? [] : [member.Name];
    }

    private static (int Kind, string Name)[]? OfLocal(string group)
    {
        const int WithKindAndName = 2;
        var status = NetLocalGroupGetMembers(null, group, WithKindAndName, out var buffer, AllAtOnce, out var count, out _, 0);
        return status switch
        {
            0 => Take(buffer, count, (LocalMember member) => (member.Kind, Marshal.PtrToStringUni(member.Name) ?? "")),
            GroupNotFound or NoSuchAlias => null,
            _ when group.Contains('\\') => null,
            _ => throw new IOException(new Win32Exception(status).Message),
        };
    }

    /// <param name="group">The group as DOMAIN\name, or a bare name in this machine's domain.</param>
    private static string[]? OfGlobal(string group)
    {
        var (domain, name) = group.Split('\\') is [var first, var second] ? (first, second) : (null, group);
        if (ControllerOf(domain) is not { } server)
        {
            return null;
        }

        return NetGroupGetUsers(server, name, 0, out var buffer, AllAtOnce, out var count, out _, 0) switch
        {
            0 => Take(buffer, count, (nint member) => Marshal.PtrToStringUni(member) ?? ""),
            GroupNotFound or NoSuchAlias => null,
            var status => throw new IOException(new Win32Exception(status).Message),
        };
    }

    /// <returns>Null if this machine is in no domain.</returns>
    /// <exception cref="IOException">The machine is in a domain, and no controller answers.</exception>
    private static string? ControllerOf(string? domain)
    {
        const int InDomain = 3;
        var status = NetGetAnyDCName(null, domain, out var controller);
        if (status == 0)
        {
            var server = Marshal.PtrToStringUni(controller);
            _ = NetApiBufferFree(controller);
            return server;
        }

        if (NetGetJoinInformation(null, out var name, out var membership) == 0)
        {
            _ = NetApiBufferFree(name);
        }

        return membership == InDomain ? throw new IOException(new Win32Exception(status).Message) : null;
    }

    private static T[] Take<TEntry, T>(nint buffer, int count, Converter<TEntry, T> read)
        where TEntry : unmanaged
    {
        var members = Array.ConvertAll(new Span<TEntry>((void*)buffer, count).ToArray(), read);
        _ = NetApiBufferFree(buffer);
        return members;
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

    [LibraryImport("netapi32", StringMarshalling = StringMarshalling.Utf16)]
    private static partial int NetGetJoinInformation(string? server, out nint name, out int membership);

    [StructLayout(LayoutKind.Sequential)]
    private readonly struct LocalMember
    {
        public readonly nint Id;
        public readonly int Kind;
        public readonly nint Name;
    }
}
