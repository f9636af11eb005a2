#if NET
using System.Runtime.Intrinsics.X86;
#endif

namespace Seatwarden.Licensing.Machines;

/// <summary>Tells a virtual machine from a physical one.</summary>
internal static class Hypervisor
{
    private const int FeaturesLeaf = 1;
    private const int HypervisorNameLeaf = 0x40000000;
    private const int HyperVPrivilegesLeaf = 0x40000003;
    private const int HyperVAdviceLeaf = 0x40000004;
    private const int HypervisorPresent = 1 << 31;
    private const int MayCreatePartitions = 1;
    private const int IsNested = 1 << 12;

    /// <summary>"Microsoft Hv", as three registers hold it.</summary>
    private static readonly (int, int, int) HyperVName = (0x7263694D, 0x666F736F, 0x76482074);

    private static readonly string[] FirmwareNames =
    [
        "QEMU", "KVM", "VMware", "VirtualBox", "Xen", "Parallels",
        "Virtual Machine", "Apple Virtualization", "Google Compute Engine", "Amazon EC2",
        "OpenStack", "oVirt", "RHEV", "Nutanix AHV", "Alibaba Cloud", "DigitalOcean", "vServer", "BHYVE", "Bochs",
    ];

    /// <returns>Null if the processor cannot tell.</returns>
    public static bool? FromProcessor() =>
#if NET
        X86Base.IsSupported ? IsGuest(leaf => X86Base.CpuId(leaf, 0)) : null;
#else
        null;
#endif

    public static bool? IsGuest(Func<int, (int Eax, int Ebx, int Ecx, int Edx)> cpuid)
    {
        if ((cpuid(FeaturesLeaf).Ecx & HypervisorPresent) == 0)
        {
            return false;
        }

        // With Hyper-V on, Windows itself runs under it, as the one partition that may create others.
        var name = cpuid(HypervisorNameLeaf);
        var isHyperV = (name.Ebx, name.Ecx, name.Edx) == HyperVName;
        var isHyperVHost = isHyperV && (cpuid(HyperVPrivilegesLeaf).Ebx & MayCreatePartitions) != 0;
        if (!isHyperVHost || (cpuid(HyperVAdviceLeaf).Eax & IsNested) != 0)
        {
            return true;
        }

        // This is a Hyper-V host, but it may itself run on another maker's hypervisor, which only the firmware shows.
        return null;
    }

    public static bool IsNamedIn(string firmware)
    {
        var isBareMetalInstance = firmware.Contains(".metal", StringComparison.Ordinal);
        return !isBareMetalInstance && FirmwareNames.Any(name => firmware.Contains(name, StringComparison.OrdinalIgnoreCase));
    }
}
